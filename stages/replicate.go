package stages

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// scores is the running sums of some replicates. Its size does not depend on their number.
type scores struct {
	Cells []*cell
	Runs  []*runs

	cells map[target]*cell
	runs  map[label]*runs
}

// label is a method, or one of its estimators, under one scenario.
type label struct {
	_                struct{} `cbor:",toarray"`
	Scenario, Method int
	Estimator        string
}

type target struct {
	_                   struct{} `cbor:",toarray"`
	Label               label
	Quantity, Arm, Time string
}

// cell is the record of one target.
type cell struct {
	Target target
	Sums   [sumKinds]stats.Running
}

// What a cell sums.
const (
	sumTruth = iota
	sumEstimate
	sumError
	sumSquaredError
	sumSE
	sumCovered
	sumWidth
	sumRejected
	sumFalselyRejected
	sumKinds
)

// runs counts the trials on which a label gave all its estimates.
type runs struct {
	Label     label
	Succeeded int
	Reason    string // of the first failure
}

func newScores() *scores { return &scores{cells: map[target]*cell{}, runs: map[label]*runs{}} }

func (s *scores) cell(t target) *cell {
	if s.cells[t] == nil {
		s.cells[t] = &cell{Target: t}
		s.Cells = append(s.Cells, s.cells[t])
	}
	return s.cells[t]
}

func (s *scores) count(l label, succeeded int, reason string) {
	if s.runs[l] == nil {
		s.runs[l] = &runs{Label: l}
		s.Runs = append(s.Runs, s.runs[l])
	}
	s.runs[l].Succeeded += succeeded
	s.runs[l].Reason = cmp.Or(s.runs[l].Reason, reason)
}

func (s *scores) merge(other *scores) {
	for _, from := range other.Cells {
		to := s.cell(from.Target)
		for i := range to.Sums {
			to.Sums[i].Merge(from.Sums[i])
		}
	}
	for _, r := range other.Runs {
		s.count(r.Label, r.Succeeded, r.Reason)
	}
}

// fitted is a method's last fit. In a pattern-mixture simulation the observed data are the same
// under every scenario, so one fit serves them all.
type fitted struct {
	trial     *models.Trial
	posterior models.Posterior
	err       error
}

func sameSubjects(a, b *models.Trial) bool {
	return slices.EqualFunc(a.Subjects, b.Subjects, func(x, y models.Subject) bool {
		return x.FollowUp == y.FollowUp && x.Event == y.Event && x.Informative == y.Informative && x.Centre == y.Centre && x.Arm == y.Arm &&
			slices.Equal(x.Times, y.Times) && slices.Compare(x.Y, y.Y) == 0
	})
}

func (sim *simulation) runBlock(ctx context.Context, from, to int) (*scores, error) {
	if err := sim.ready(); err != nil {
		return nil, err
	}
	s := newScores()
	for replicate := from; replicate < to; replicate++ {
		key := sim.key.For("replicate").At(replicate)
		for _, null := range []bool{false, true} {
			fits := make([]fitted, len(sim.methods))
			for index := 0; (sim.null || !null) && index < len(sim.truths); index++ {
				if err := cmp.Or(ctx.Err(), sim.runScenario(ctx, s, index, null, key, fits)); err != nil {
					return nil, err
				}
			}
		}
	}
	return s, nil
}

func (sim *simulation) runScenario(ctx context.Context, s *scores, index int, null bool, key random.Key, fits []fitted) error {
	generator, truth := sim.truths[index].generator, sim.truths[index].Scenario
	if null {
		generator = sim.truths[index].null
		for name, values := range truth.Values {
			for arm := range values {
				truth = truth.With(name, arm, values[models.Control])
			}
		}
	}
	replicate := generator.Generate(truth, key.For("trial"))
	for i, m := range sim.methods {
		trial := replicate.Observed
		if m.full {
			trial = replicate.Full
		}
		estimates, err := sim.analyse(ctx, m, trial, index, truth, key.For("analysis"), &fits[i])
		switch {
		case fault.IsInput(err) || isNoEstimate(err):
			reason, _, _ := strings.Cut(err.Error(), ";") // the remedy is for a real trial
			s.count(label{Scenario: index, Method: i}, 0, reason)
		case err != nil:
			return err
		default:
			sim.score(s, label{Scenario: index, Method: i}, estimates, replicate, null)
		}
	}
	return nil
}

// analyse runs the same code as the fit and sweep stages.
func (sim *simulation) analyse(ctx context.Context, m *method, trial *models.Trial, index int, truth models.Scenario, key random.Key, last *fitted) ([]models.Estimate, error) {
	if m.compare != nil {
		return m.compare(trial, sim.summary.Test)
	}
	if last.trial == nil || !sameSubjects(last.trial, trial) {
		last.trial = trial
		last.posterior, last.err = m.analysis.Fit(ctx, trial, key)
	}
	if last.err != nil {
		return nil, last.err
	}
	if estimator, ok := last.posterior.(models.Estimator); ok && m.stated[index] == nil {
		return estimator.Estimates(sim.summary.Test), nil
	}
	return last.posterior.Evaluate(ctx, m.assumption(sim.design, index, truth), sim.summary.Test)
}

func lastTime(trial *models.Trial) string {
	if n := len(trial.Visits); n > 0 {
		return trial.Visits[n-1]
	} else if n := len(trial.Cuts); n > 0 {
		return config.FormatNumber(trial.Cuts[n-1])
	}
	return ""
}

// score adds one method's estimates of the quantities whose truth is known.
func (sim *simulation) score(s *scores, l label, estimates []models.Estimate, replicate models.Replicate, null bool) {
	var estimators, reasons []string
	last := lastTime(replicate.Observed)
	for _, truth := range replicate.Truth {
		if !sim.all && truth.Time != "" && truth.Time != last {
			continue
		}
		if truth.Quantity == string(models.Change) && sim.design.Scale == models.PercentChange {
			continue // a generator takes the baseline off, which means nothing for a percentage
		}
		for i := range estimates {
			e := &estimates[i]
			if e.Time != truth.Time || e.Quantity != truth.Quantity || e.Arm != truth.Arm {
				continue
			}
			quantity, want, primary := e.Quantity, truth.Value, e.Quantity == sim.methods[l.Method].contrast.Quantity
			if e.Ratio { // it is judged on the scale on which it is estimated
				logged := *e
				logged.Value, logged.Lower, logged.Upper = math.Log(e.Value), math.Log(e.Lower), math.Log(e.Upper)
				e, quantity, want = &logged, "log_"+quantity, math.Log(want)
			}
			if l.Estimator = e.Scenario; !slices.Contains(estimators, l.Estimator) {
				estimators, reasons = append(estimators, l.Estimator), append(reasons, "")
			}
			sums := &s.cell(target{Label: l, Quantity: quantity, Arm: e.Arm, Time: e.Time}).Sums
			if math.IsNaN(e.Value) || math.IsInf(e.Value, 0) {
				reasons[slices.Index(estimators, l.Estimator)] = cmp.Or(e.Note, "the estimate is too large to compute")
				continue
			}
			sim.add(sums, e, want, primary, null)
		}
	}
	for i, estimator := range estimators {
		l.Estimator = estimator
		s.count(l, stats.Indicator(reasons[i] == ""), reasons[i])
	}
}

func (sim *simulation) add(sums *[sumKinds]stats.Running, e *models.Estimate, truth float64, primary, null bool) {
	if primary && e.Verdict != "" {
		// Without a `null` run, a scenario whose truth is the margin measures the type I error itself.
		kind := sumRejected
		if null || !sim.null && math.Abs(truth-sim.summary.Test.Margin) < 1e-12 {
			kind = sumFalselyRejected
		}
		sums[kind].Add(float64(stats.Indicator(e.Verdict != models.NotSignificant)))
	}
	if null {
		return
	}
	miss := e.Value - truth
	for kind, x := range [...]float64{
		sumTruth: truth, sumEstimate: e.Value, sumError: miss, sumSquaredError: miss * miss, sumSE: e.SE,
		sumCovered: float64(stats.Indicator(e.Lower <= truth && truth <= e.Upper)), sumWidth: e.Upper - e.Lower,
	} {
		sums[kind].Add(x)
	}
}
