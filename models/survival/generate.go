package survival

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/followup"
	"github.com/lacuna/lacuna/models/internal/generate"
)

var simulator = models.Simulator{
	Read:      readGenerator,
	Mechanism: func([]string) []models.Parameter { return parameters },
	Block:     25,
}

type generator struct {
	Cuts []float64 `toml:"cuts"`
	Arms []armSpec `toml:"arms"`

	byCause bool
}

// armSpec holds, by interval, the risk among the observed, and the chances of being censored at
// its start informatively and otherwise. Competing is the chance of the competing event, for those without the event.
type armSpec struct {
	generate.ArmSpec
	Risk      []float64 `toml:"risk"`
	Dropout   []float64 `toml:"dropout"`
	Other     []float64 `toml:"other"`
	Competing []float64 `toml:"competing,omitempty"`
}

func readGenerator(t *config.Table) models.Generator {
	t.Require("cuts", "the ends of the intervals")
	g := &generator{Cuts: followup.ReadCuts(t, maxCuts)}
	n := len(g.Cuts)
	chance := config.Range{Max: 0.99}
	g.Arms = generate.ReadArms(t, func(t *config.Table, arm generate.ArmSpec) armSpec {
		a := armSpec{ArmSpec: arm, Other: make([]float64, n)}
		a.Risk = generate.ReadSeries(t, "risk", n, config.Range{Max: 1, Open: true},
			"the observed subjects' risk in each interval")
		a.Dropout = generate.ReadSeries(t, "dropout", n, chance,
			"the chance of informative censoring at the start of each interval")
		if t.Has("other") {
			a.Other = generate.ReadSeries(t, "other", n, chance, "")
		}
		if t.Has("competing") {
			a.Competing = generate.ReadSeries(t, "competing", n, chance, "")
		}
		return a
	})
	return g
}

func (g *generator) Spec() any { return g }

func (g *generator) Design() *models.Trial {
	competes := slices.ContainsFunc(g.Arms, func(a armSpec) bool { return a.Competing != nil })
	return &models.Trial{
		Endpoint:  models.TimeToEvent,
		Competing: generate.Competing(competes),
		Outcome:   "the event",
		Cuts:      g.Cuts,
		Arms:      generate.ArmNames(g.Arms),
		ByCause:   g.byCause,
	}
}

func (g *generator) Null() models.Generator {
	null := &generator{Cuts: g.Cuts, Arms: slices.Repeat(g.Arms[:1], len(g.Arms)), byCause: g.byCause}
	for i, arm := range g.Arms {
		null.Arms[i].ArmSpec = arm.ArmSpec
	}
	return null
}

var _ models.Movable = (*generator)(nil)

// Moved adds to the log odds of an event in every interval.
func (g *generator) Moved(amount float64) models.Generator {
	moved := *g
	moved.Arms = slices.Clone(g.Arms)
	for arm := 1; arm < len(g.Arms); arm++ {
		moved.Arms[arm].Risk = make([]float64, len(g.Cuts))
		for k, risk := range g.Arms[arm].Risk {
			moved.Arms[arm].Risk[k] = stats.Logistic(stats.Logit(risk) + amount)
		}
	}
	return &moved
}

func (g *generator) Generate(truth models.Scenario, key random.Key) models.Replicate {
	r := models.Replicate{Observed: g.Design(), Full: g.Design()}
	stream := key.Stream()
	competing := key.For("competing").Stream()
	n := len(g.Cuts)
	surviving := make([][]float64, len(g.Arms))
	for arm := range g.Arms {
		a := &g.Arms[arm]
		risks := a.shiftedRisks(truth.Number("l", arm), truth.Number("c", arm), stream)
		for range a.Subjects {
			g.addSubject(&r, arm, risks, stream, competing)
		}
		surviving[arm] = a.surviving(risks)
		control := surviving[models.Control]
		for k, survival := range surviving[arm] {
			time := config.FormatNumber(g.Cuts[k])
			r.Truth = append(r.Truth, models.Point(1-survival).Of("incidence", a.Name, time))
			if arm != models.Control {
				r.Truth = append(r.Truth, models.Point(control[k]-survival).Of(models.Difference, a.Name, time))
			}
		}
		if arm != models.Control {
			// Equation 2.3: the mean over the cuts of log S in control, less that in the arm.
			distance := (sumOfLogs(control) - sumOfLogs(surviving[arm])) / float64(n)
			r.Truth = append(r.Truth, models.Point(distance).Of("z_distance", a.Name, ""))
		}
	}
	return r
}

// shiftedRisks is equation 3.3, by pattern and interval: a censored subject's odds are λ̃ times the observed
// subjects', where λ̃ is log-normal with mean l and coefficient of variation c.
func (a *armSpec) shiftedRisks(l, c float64, stream *random.Stream) [][]float64 {
	n := len(a.Risk)
	spread := random.NewUnitLogNormal(c)
	risks := stats.Matrix(n, n)
	for pattern, row := range risks {
		for k := pattern; k < n; k++ {
			oddsAgainst := (1 - a.Risk[k]) / (a.Risk[k] * l * spread.At(stream.NormFloat64()))
			row[k] = 1 / (1 + oddsAgainst)
		}
	}
	return risks
}

func (g *generator) addSubject(r *models.Replicate, arm int, shifted [][]float64, stream, competing *random.Stream) {
	a := &g.Arms[arm]
	full := generate.NewSubject(arm, len(r.Full.Subjects))
	seen := full
	risks := a.Risk
	censored := false
	for k, cut := range g.Cuts {
		dropout := stream.Uniform() < a.Dropout[k]
		other := stream.Uniform() < a.Other[k]
		event := stream.Uniform()
		competes := a.Competing != nil && competing.Uniform() < a.Competing[k]
		if full.Event || full.Competed {
			continue // having used its random numbers
		}
		if !censored && (dropout || other) {
			censored = true
			seen.Informative = dropout
			if dropout {
				risks = shifted[k]
			}
		}
		full.FollowUp = cut
		full.Event = event < risks[k]
		full.Competed = competes && !full.Event
		if !censored {
			seen.Competed = full.Competed
			seen.FollowUp = cut
			seen.Event = full.Event
		}
	}
	r.Full.Subjects = append(r.Full.Subjects, full)
	r.Observed.Subjects = append(r.Observed.Subjects, seen)
}

// surviving follows the population's share in each pattern through the intervals.
func (a *armSpec) surviving(shifted [][]float64) []float64 {
	observed := 1.0
	ignorable := 0.0
	patterns := make([]float64, len(a.Risk))
	surviving := make([]float64, len(a.Risk))
	competed := 0.0 // who count as free of the event
	for k, risk := range a.Risk {
		patterns[k] = observed * a.Dropout[k]
		observed -= patterns[k]
		ignorable = (ignorable + observed*a.Other[k]) * (1 - risk)
		observed = observed * (1 - a.Other[k]) * (1 - risk)
		surviving[k] = observed + ignorable
		for r := range k + 1 {
			patterns[r] *= 1 - shifted[r][k]
			surviving[k] += patterns[r]
		}
		if a.Competing == nil {
			continue
		}
		atRisk := surviving[k]
		surviving[k] += competed
		competed += atRisk * a.Competing[k]
		observed *= 1 - a.Competing[k]
		ignorable *= 1 - a.Competing[k]
		floats.Scale(1-a.Competing[k], patterns)
	}
	return surviving
}

// Calibrate takes the life table's rates, with half an event where there was none or all failed.
func (p *posterior) Calibrate(sizes []int) (models.Generator, *models.Scenario) {
	g := &generator{Cuts: p.cuts, byCause: p.trial.ByCause}
	for arm, t := range p.tables {
		a := armSpec{ArmSpec: generate.ArmSpec{Name: t.name, Subjects: sizes[arm]}}
		for k := range p.cuts {
			observed := float64(t.observed[k])
			informative := float64(t.informative[k])
			ignorable := float64(t.ignorable[k])
			events := min(max(float64(t.events[k]), 0.5), observed-0.5)
			a.Risk = append(a.Risk, generate.Round(events/observed))
			a.Dropout = append(a.Dropout, generate.Round(informative/(observed+informative+ignorable)))
			a.Other = append(a.Other, generate.Round(ignorable/(observed+ignorable)))
			if p.trial.Competing != "" {
				a.Competing = append(a.Competing, min(0.99, generate.Share(t.competed[k], t.observed[k]-t.events[k])))
			}
		}
		g.Arms = append(g.Arms, a)
	}
	return g, nil
}

var _ models.CovariateUser = (*posterior)(nil)

// CovariatesUsed tells a calibrated simulation that it loses none.
func (*posterior) CovariatesUsed() []string { return nil }
