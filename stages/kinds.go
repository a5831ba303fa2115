package stages

import "github.com/lacuna/lacuna/internal/config"

// kind is a kind of section, and so of stage.
type kind struct {
	name string
	add  func(*builder, section)
	// finish, if set, follows the last section of the kind.
	finish func(*builder)
	// references are the keys by which it is made once for each of several sections.
	references []config.Reference
	// reported says that it has results, so that a report's `stages` can name it.
	reported bool
	// ownsTitle says that `title` is one of its settings, and not only a name for reports.
	ownsTitle bool
}

// kinds lists them in the order in which they are built. A section can refer only to those of an earlier kind.
func kinds() []kind {
	data := config.Reference{Key: "data", Kind: "ingest"}
	fit := config.Reference{Key: "fit", Kind: "fit"}
	fitOfClaim := config.Reference{Within: "claims", Key: "fit", Kind: "fit"}
	testing := config.Reference{Key: "testing", Kind: "testing"}
	by := func(references ...config.Reference) []config.Reference { return references }
	return []kind{
		{name: "ingest", add: (*builder).addIngest, finish: (*builder).readData, reported: true},
		{name: "fit", add: (*builder).addFit, references: by(data), reported: true},
		{name: "sweep", add: (*builder).addSweep, references: by(fit), reported: true},
		{name: "testing", add: (*builder).addTesting, references: by(fitOfClaim), reported: true},
		{
			name: "tipping", add: (*builder).addTipping, finish: (*builder).addWaitingSweeps,
			references: by(fit, testing), reported: true,
		},
		{name: "export", add: (*builder).addExport, references: by(fit, data)},
		{name: "simulate", add: (*builder).addSimulation, references: by(fit), reported: true, ownsTitle: true},
		{name: "report", add: (*builder).addReport, ownsTitle: true},
	}
}
