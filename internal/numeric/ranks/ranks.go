// Package ranks compares two samples by their order, in n log n time and without a table of pairs.
package ranks

import (
	"cmp"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Entry is a subject's standing. A higher one wins: first by Tier, which is 0 or less, and within that by Score.
type Entry struct {
	Tier    int
	Score   float64
	Treated bool
}

// Comparison is what comes of setting each treated subject against each control.
type Comparison struct {
	Treated, Control float64 // subjects
	// Wins and Losses are shares of the pairs, with their variances and their covariance.
	Wins, Losses                     float64
	VarWins, VarLosses, CovWinLosses float64
	// Excess is the treated subjects' sum of rank/(n + 1), less its mean under the null hypothesis, and NullVariance
	// is its permutation variance (van Elteren 1960).
	Excess, NullVariance float64
}

// Compare sorts the entries, which must be of both arms. Scores no more than tie apart are equal.
// A subject's placements are the shares of the other arm that it beats and loses to.
// Over the treated subjects' and the controls' (DeLong et al. 1988; Bebu and Lachin 2016):
//
//	var(wins) = var(placements₁)/n₁ + var(placements₀)/n₀
//
// An arm of one has no variance of its own, so the permutation variance then stands in.
func Compare(entries []Entry, tie float64) Comparison {
	sortEntries(entries)
	treated, control := count(entries)
	c := Comparison{Treated: treated, Control: control}
	n := treated + control

	ofTreated, ofControl := newPlacements(int(treated)), newPlacements(int(control))
	var treatedBelow, controlBelow, squares float64
	for len(entries) > 0 {
		tied := tiedAtStart(entries, tie)
		here1, here0 := count(entries[:tied])
		entries = entries[tied:]
		ofTreated.add(here1, controlBelow/control, (control-controlBelow-here0)/control)
		ofControl.add(here0, (treated-treatedBelow-here1)/treated, treatedBelow/treated)

		midrank := treatedBelow + controlBelow + (here1+here0+1)/2
		centred := midrank/(n+1) - 0.5
		c.Excess += here1 * centred
		squares += (here1 + here0) * centred * centred
		treatedBelow += here1
		controlBelow += here0
	}
	c.NullVariance = treated * control / n * squares / (n - 1)
	c.Wins = stat.Mean(ofTreated.wins, ofTreated.counts)
	c.Losses = stat.Mean(ofTreated.losses, ofTreated.counts)

	if min(treated, control) < 2 {
		c.VarWins = c.NullVariance / (c.Weight() * c.Weight())
		c.VarLosses = c.VarWins
		c.CovWinLosses = -c.VarWins
		return c
	}
	c.VarWins = stat.Variance(ofTreated.wins, ofTreated.counts)/treated +
		stat.Variance(ofControl.wins, ofControl.counts)/control
	c.VarLosses = stat.Variance(ofTreated.losses, ofTreated.counts)/treated +
		stat.Variance(ofControl.losses, ofControl.counts)/control
	c.CovWinLosses = stat.Covariance(ofTreated.wins, ofTreated.losses, ofTreated.counts)/treated +
		stat.Covariance(ofControl.wins, ofControl.losses, ofControl.counts)/control
	return c
}

// sortEntries sorts each arm's scores as plain numbers and merges them, which is several times quicker than sorting
// the entries themselves. Those of another tier are few.
func sortEntries(entries []Entry) {
	var others []Entry
	treated, control := make([]float64, 0, len(entries)), make([]float64, 0, len(entries))
	for _, e := range entries {
		switch {
		case e.Tier != 0:
			others = append(others, e)
		case e.Treated:
			treated = append(treated, e.Score)
		default:
			control = append(control, e.Score)
		}
	}
	slices.SortFunc(others, func(a, b Entry) int { return cmp.Or(a.Tier-b.Tier, cmp.Compare(a.Score, b.Score)) })
	slices.Sort(treated)
	slices.Sort(control)

	sorted := entries[:copy(entries, others)]
	for len(treated) > 0 || len(control) > 0 {
		if len(control) == 0 || len(treated) > 0 && treated[0] < control[0] {
			sorted = append(sorted, Entry{Score: treated[0], Treated: true})
			treated = treated[1:]
		} else {
			sorted = append(sorted, Entry{Score: control[0]})
			control = control[1:]
		}
	}
}

// placements are an arm's, as the treated arm's wins and losses, for each group of tied subjects.
type placements struct{ counts, wins, losses []float64 }

func newPlacements(subjects int) placements {
	room := func() []float64 { return make([]float64, 0, subjects) }
	return placements{counts: room(), wins: room(), losses: room()}
}

func (p *placements) add(count, wins, losses float64) {
	if count > 0 {
		p.counts = append(p.counts, count)
		p.wins = append(p.wins, wins)
		p.losses = append(p.losses, losses)
	}
}

func count(entries []Entry) (treated, control float64) {
	for _, e := range entries {
		if e.Treated {
			treated++
		}
	}
	return treated, float64(len(entries)) - treated
}

func tiedAtStart(sorted []Entry, tie float64) int {
	tied := 1
	for tied < len(sorted) && sorted[tied].Tier == sorted[0].Tier && sorted[tied].Score-sorted[tied-1].Score <= tie {
		tied++
	}
	return tied
}

// Weight is van Elteren's for a stratum, n₁n₀/(n + 1).
func (c Comparison) Weight() float64 { return c.Treated * c.Control / (c.Treated + c.Control + 1) }

// Combine averages the strata's shares at their weights, and adds up their tests.
func Combine(strata []Comparison) (all Comparison) {
	total := 0.0
	for _, c := range strata {
		total += c.Weight()
	}
	for _, c := range strata {
		w := c.Weight() / total
		all.Treated += c.Treated
		all.Control += c.Control
		all.Wins += w * c.Wins
		all.Losses += w * c.Losses
		all.VarWins += w * w * c.VarWins
		all.VarLosses += w * w * c.VarLosses
		all.CovWinLosses += w * w * c.CovWinLosses
		all.Excess += c.Excess
		all.NullVariance += c.NullVariance
	}
	return all
}

// Share returns that of the pairs which the treated subject wins, with a tie as half a win, and its variance.
func (c Comparison) Share() (share, variance float64) {
	return (1 + c.Wins - c.Losses) / 2, max(0, c.VarWins+c.VarLosses-2*c.CovWinLosses) / 4
}
