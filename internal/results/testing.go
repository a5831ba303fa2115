package results

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/numeric/multiplicity"
	"github.com/lacuna/lacuna/models"
)

// The procedures of a testing section.
const (
	Sequence  = "sequence"
	Holm      = "holm"
	Hochberg  = "hochberg"
	CoPrimary = "all"
	Graph     = "graph"
)

// Procedures lists them.
var Procedures = []string{Sequence, Holm, Hochberg, CoPrimary, Graph}

// Status is what a procedure makes of a claim.
type Status string

// The statuses. A claim is not tested if none of alpha reaches it.
const (
	Holds     Status = "holds"
	Fails     Status = "fails"
	NotTested Status = "not tested"
)

// The quantities of a testing stage's rows.
const (
	AdjustedP = "adjusted_p"
	NominalP  = "nominal_p"
)

// Testing is a testing stage, with the searches that follow its claims.
type Testing struct {
	Stage    string          `cbor:"-"`
	Name     string          `cbor:"-"` // the user's, if any
	Tippings []*ClaimTipping `cbor:"-"`
	Fits     map[string]*Fit `cbor:"-"` // by stage
	data     []*Data

	Procedure string
	Graph     multiplicity.Graph
	Alpha     float64
	OneSided  bool
	Claims    []Claim
}

// Claim is one hypothesis of a procedure, and what became of it.
type Claim struct {
	Name string
	// Fit is the stage that it rests on, or "" if its p was given. Arm, Test and Estimate are then not set.
	Fit      string
	Arm      int
	Test     models.Test
	Estimate models.Estimate
	// Demands says that the margin is on the side of benefit, so that more than superiority is claimed.
	Demands bool

	// P is the nominal p-value, as the procedure takes it. It is 1 if the result is Harmful, or is Lacking.
	P, MCSE          float64
	PBound           bool
	Harmful, Lacking bool

	Adjusted, AdjustedMCSE float64
	AdjustedBound          bool
	Status                 Status
}

func (t *Testing) procedure() multiplicity.Procedure {
	return map[string]multiplicity.Procedure{
		Sequence:  multiplicity.Sequence{},
		Holm:      multiplicity.Holm{},
		Hochberg:  multiplicity.Hochberg{},
		CoPrimary: multiplicity.All{},
		Graph:     t.Graph,
	}[t.Procedure]
}

// Nominal returns each claim's p-value before adjustment.
func (t *Testing) Nominal() []float64 {
	return t.eachP(func(c Claim) float64 { return c.P })
}

func (t *Testing) eachP(of func(Claim) float64) (p []float64) {
	for _, c := range t.Claims {
		p = append(p, of(c))
	}
	return p
}

// Adjust returns the adjusted p-values that go with some nominal ones.
func (t *Testing) Adjust(nominal []float64) []float64 { return t.procedure().Adjust(nominal) }

// roundingOfP is the relative error of an adjustment, by which 0.01/0.2 is not quite 0.05.
const roundingOfP = 1e-12

// Passes reports whether a claim with an adjusted p-value holds.
func (t *Testing) Passes(adjusted float64) bool { return adjusted <= t.Alpha*(1+roundingOfP) }

func (t *Testing) holding(nominal []float64) (holds []bool) {
	for _, adjusted := range t.Adjust(nominal) {
		holds = append(holds, t.Passes(adjusted))
	}
	return holds
}

// Conclude fills in each claim's adjusted p-value and status. An adjusted p never falls as a nominal one rises, so
// the nominal ones' bounds and errors carry over.
func (t *Testing) Conclude() {
	adjusted := t.Adjust(t.Nominal())
	withError := t.Adjust(t.eachP(func(c Claim) float64 { return min(1, c.P+c.MCSE) }))
	atLeast := t.Adjust(t.eachP(func(c Claim) float64 {
		if c.PBound {
			return 0
		}
		return c.P
	}))
	holds := t.holding(t.Nominal())
	tested := t.procedure().Tested(holds)
	for i := range t.Claims {
		c := &t.Claims[i]
		c.Adjusted = adjusted[i]
		c.AdjustedMCSE = withError[i] - adjusted[i]
		c.AdjustedBound = atLeast[i] < adjusted[i]
		switch {
		case holds[i]:
			c.Status = Holds
		case tested[i]:
			c.Status = Fails
		default:
			c.Status = NotTested
		}
	}
}

// WhyFalls takes the nominal p-values where claim i holds, and just past the point where it falls. The claim
// falls by others if it would still hold, had only its own p moved. The causes are then the other claims that have
// fallen on their own account.
func (t *Testing) WhyFalls(i int, before, beyond []float64) (byOthers bool, causes []int) {
	fallsByItself := func(j int) bool {
		alone := slices.Clone(before)
		alone[j] = beyond[j]
		return !t.holding(alone)[j]
	}
	if fallsByItself(i) {
		return false, nil
	}
	held := t.holding(before)
	for j := range t.Claims {
		// Only a claim whose fall takes level from i is a cause.
		without := slices.Clone(before)
		without[i], without[j] = beyond[i], beyond[j]
		if j != i && held[j] && fallsByItself(j) && !t.holding(without)[i] {
			causes = append(causes, j)
		}
	}
	if causes == nil { // it takes several to fall
		holds := t.holding(beyond)
		for j := range t.Claims {
			if j != i && held[j] && !holds[j] && fallsByItself(j) {
				causes = append(causes, j)
			}
		}
	}
	return true, causes
}

// FellEarlier returns the claims that no longer hold just before claim i falls, and that would otherwise lend it level.
// It returns none unless i would still hold, had only its own p moved from the start.
func (t *Testing) FellEarlier(i int, start, before, beyond []float64) (earlier []int) {
	byOthers, causes := t.WhyFalls(i, start, beyond)
	if !byOthers {
		return nil
	}
	held, holds := t.holding(start), t.holding(before)
	for j := range t.Claims {
		restored := slices.Clone(beyond)
		restored[j] = start[j]
		lends := t.Adjust(restored)[i] < t.Adjust(beyond)[i] || slices.Contains(causes, j)
		if held[j] && !holds[j] && lends {
			earlier = append(earlier, j)
		}
	}
	return earlier
}

// ArmOf returns the name of a claim's arm, or "" if its p was given.
func (t *Testing) ArmOf(c Claim) string {
	if c.Fit == "" {
		return ""
	}
	return t.Fits[c.Fit].Arms[c.Arm]
}

func (t *Testing) rows() (rows []Row) {
	for _, c := range t.Claims {
		adjusted := models.Point(c.Adjusted).Of(AdjustedP, t.ArmOf(c), "")
		adjusted.Scenario = c.Name
		adjusted.MCSE = c.AdjustedMCSE
		adjusted.PBound = c.AdjustedBound
		adjusted.Note = string(c.Status)

		nominal := models.Point(c.P).Of(NominalP, t.ArmOf(c), "")
		nominal.Scenario = c.Name
		nominal.MCSE = c.MCSE
		nominal.PBound = c.PBound
		nominal.Note = c.WhyOne()
		rows = append(rows, Row{Stage: t.Stage, Estimate: &adjusted, Primary: true})
		rows = append(rows, Row{Stage: t.Stage, Estimate: &nominal})
	}
	for _, search := range t.Tippings {
		rows = append(rows, t.tippingRows(search)...)
	}
	return rows
}

// WhyOne says why a claim's p is taken as 1, if it is.
func (c Claim) WhyOne() string {
	switch {
	case c.Lacking:
		return "there is no sound estimate"
	case c.Harmful && c.Test.Margin != 0:
		return "the estimate is on the wrong side of its margin"
	case c.Harmful:
		return "the result is on the harmful side"
	}
	return ""
}

// isAtLevel reports whether an adjusted p-value is alpha itself.
func (t *Testing) isAtLevel(adjusted float64) bool {
	return math.Abs(adjusted-t.Alpha) <= t.Alpha*roundingOfP
}

// Standing is a claim as run --json gives it.
type Standing struct {
	Stage     string  `json:"stage"`
	Claim     string  `json:"claim"`
	Fit       string  `json:"fit"`
	Arm       string  `json:"arm"`
	NominalP  float64 `json:"nominal_p"`
	AdjustedP float64 `json:"adjusted_p"`
	Alpha     float64 `json:"alpha"`
	Status    Status  `json:"status"`
}

// Standings returns every claim of every testing stage.
func (s *Set) Standings() (standings []Standing) {
	for _, t := range s.Testings {
		for _, c := range t.Claims {
			standings = append(standings, Standing{
				Stage:     t.Stage,
				Claim:     c.Name,
				Fit:       c.Fit,
				Arm:       t.ArmOf(c),
				NominalP:  c.P,
				AdjustedP: c.Adjusted,
				Alpha:     t.Alpha,
				Status:    c.Status,
			})
		}
	}
	return standings
}

// AddTesting adds a testing stage, after the fits that its claims rest on.
func (s *Set) AddTesting(t *Testing) {
	t.data = s.Data
	t.Fits = map[string]*Fit{}
	for _, f := range s.Fits {
		if slices.ContainsFunc(t.Claims, func(c Claim) bool { return c.Fit == f.Stage }) {
			t.Fits[f.Stage] = f
		}
	}
	s.Testings = append(s.Testings, t)
}
