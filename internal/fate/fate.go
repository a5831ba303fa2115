// Package fate names what can become of a value: a subject's outcome at one visit, or its follow-up.
// Ingest decides that once, and every count of the missing, the dropouts and the completers is made from it.
package fate

// Fate is what became of one value.
type Fate uint8

// The fates.
const (
	Observed Fate = iota // of follow-up: it reached the event or its planned end
	Gap                  // missed, and the subject was measured later
	Left                 // missed, and the subject was never measured again; of follow-up, it ended early
	SetAside             // measured after a hypothetical event, and so not analysed
	Replaced             // decided by a composite event, whether or not it was measured
	FilledIn             // imputed before lacuna saw it, and analysed as if observed
	Died                 // follow-up ended early in a death that is not the event, and is taken as censored
	Competed             // follow-up ended in the competing event, so nothing is missing

	kinds
)

var names = [kinds]string{"observed", "gap", "left", "set aside", "replaced", "filled in", "died", "competing event"}

// String returns the word that the listing of subjects has.
func (f Fate) String() string { return names[f] }

// Unknown reports whether the analysis is given no value.
func (f Fate) Unknown() bool { return f == Gap || f == Left || f == SetAside }

// Tally counts values by their fate.
type Tally [kinds]int

// Missing counts the values that are called for and were not observed.
func (t Tally) Missing() int { return t[Gap] + t[Left] + t[SetAside] + t[FilledIn] }

// Total counts all the values.
func (t Tally) Total() (total int) {
	for _, count := range t {
		total += count
	}
	return total
}
