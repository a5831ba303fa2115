package stages

// kind is a kind of section, and so of stage.
type kind struct {
	name string
	add  func(*builder, section)
	// reported says that it has results, so that a report's `stages` can name it.
	reported bool
	// ownsTitle says that `title` is one of its settings, and not only a name for reports.
	ownsTitle bool
}

// kinds lists them in the order in which they are built. A section can refer only to those of an earlier kind.
func kinds() []kind {
	return []kind{
		{name: "ingest", add: (*builder).addIngest, reported: true},
		{name: "fit", add: (*builder).addFit, reported: true},
		{name: "sweep", add: (*builder).addSweep, reported: true},
		{name: "tipping", add: (*builder).addTipping, reported: true},
		{name: "export", add: (*builder).addExport},
		{name: "simulate", add: (*builder).addSimulation, reported: true, ownsTitle: true},
		{name: "report", add: (*builder).addReport, ownsTitle: true},
	}
}
