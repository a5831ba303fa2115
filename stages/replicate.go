package stages

import (
	"cmp"
	"context"
	"math"
	"slices"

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
	sumOffMargin // rejections in null trials whose truth is the margin only at another time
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

func sameTrial(a, b *models.Trial) bool {
	if !slices.Equal(a.Responder, b.Responder) || !slices.Equal(a.Events, b.Events) {
		return false
	}
	return slices.EqualFunc(a.Subjects, b.Subjects, func(x, y models.Subject) bool {
		return x.FollowUp == y.FollowUp && x.Planned == y.Planned && x.Event == y.Event &&
			x.Informative == y.Informative && x.Competed == y.Competed && x.Stopped == y.Stopped &&
			x.Centre == y.Centre && x.Arm == y.Arm &&
			slices.Equal(x.Events, y.Events) && slices.Equal(x.Times, y.Times) && slices.Compare(x.Y, y.Y) == 0
	})
}

func (sim *simulation) runBlock(ctx context.Context, from, to int) (*scores, error) {
	if err := sim.ready(); err != nil {
		return nil, err
	}
	s := newScores()
	for replicate := from; replicate < to; replicate++ {
		key := sim.key.For("replicate").At(replicate)
		if err := sim.runScenarios(ctx, s, false, key); err != nil {
			return nil, err
		}
		if sim.null {
			if err := sim.runScenarios(ctx, s, true, key); err != nil {
				return nil, err
			}
		}
	}
	return s, nil
}

// runScenarios runs one replicate of every scenario, either as it is or under the null hypothesis.
func (sim *simulation) runScenarios(ctx context.Context, s *scores, null bool, key random.Key) error {
	fits := make([]fitted, len(sim.methods))
	for index := range sim.truths {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := sim.runScenario(ctx, s, index, null, key, fits); err != nil {
			return err
		}
	}
	return nil
}

func (sim *simulation) runScenario(
	ctx context.Context, s *scores, index int, null bool, key random.Key, fits []fitted,
) error {
	generator := sim.truths[index].generator
	truth := sim.truths[index].Scenario
	var hypothesis hypothesis
	if null {
		hypothesis = sim.truths[index].null()
		generator = hypothesis.generator
		truth = hypothesis.scenario
	}
	if generator == nil {
		return nil // the margin is out of reach, as the summary says
	}
	replicate := generator.Generate(truth, key.For("trial"))
	known := replicate.Truth
	if hypothesis.truths != nil {
		known = hypothesis.truths
	}
	for i, m := range sim.methods {
		replicate.Truth = known
		if m.contrast.Ordered {
			replicate.Truth = sim.orderedTruths(m, index, null)
		}
		trial := replicate.Observed
		if m.full {
			trial = replicate.Full
		}
		estimates, err := sim.analyse(ctx, m, trial, index, truth, key.For("analysis"), &fits[i])
		switch {
		case fault.IsInput(err) || isNoEstimate(err):
			reason := fault.CauseOf(err) // the remedy is for a real trial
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
func (sim *simulation) analyse(
	ctx context.Context, m *method, trial *models.Trial, index int, truth models.Scenario, key random.Key, last *fitted,
) ([]models.Estimate, error) {
	if m.compare != nil {
		return m.compare(trial, sim.summary.Test)
	}
	if last.trial == nil || !sameTrial(last.trial, trial) {
		last.trial = trial
		last.posterior, last.err = m.analysis.Fit(ctx, trial, key)
	}
	if last.err != nil {
		return nil, last.err
	}
	borrows := m.written.Field("borrow") != nil && len(m.borrow) > 0
	assumes := m.stated[index] != nil || borrows
	if estimator, ok := last.posterior.(models.Estimator); ok && !assumes {
		return estimator.Estimates(sim.summary.Test), nil
	}
	return last.posterior.Evaluate(ctx, m.assumption(sim.design, index, truth), sim.summary.Test)
}

func lastTime(trial *models.Trial) string {
	if n := len(trial.Visits); n > 0 {
		return trial.Visits[n-1]
	}
	if n := len(trial.Cuts); n > 0 {
		return config.FormatNumber(trial.Cuts[n-1])
	}
	return ""
}

// scored returns the truths that a method is judged by: those at the time of its conclusion, unless all are wanted.
func (sim *simulation) scored(m *method, estimates []models.Estimate, replicate models.Replicate) []models.Estimate {
	time := m.timeIn(replicate.Observed)
	if time == "" || !slices.ContainsFunc(estimates, func(e models.Estimate) bool { return e.Time == time }) {
		time = lastTime(replicate.Observed)
	}
	// A straight line through the arms need not be true, so a trend has a test to be judged by, and no true value.
	trend := models.Point(math.NaN()).Of(models.Trend, "", time)
	return slices.DeleteFunc(append(m.averaged(replicate.Truth), trend), func(truth models.Estimate) bool {
		if truth.Quantity == string(models.Change) && sim.design.Scale == models.PercentChange {
			return true // the mean is the change
		}
		return !sim.all && truth.Time != "" && truth.Time != time
	})
}

// averaged returns a copy of some truths, with those overall taken over the method's own visits, and a difference
// of rates stated for its own time. A method whose conclusion rests on no such difference is judged by none.
func (m *method) averaged(truths []models.Estimate) []models.Estimate {
	copied := slices.Clone(truths)
	if m.contrast.Per == 0 {
		copied = slices.DeleteFunc(copied, func(t models.Estimate) bool { return t.Quantity == models.RateDifference })
	}
	for i := range copied {
		if copied[i].Quantity == models.RateDifference {
			copied[i].Value *= m.contrast.Per
		}
		overall := &copied[i]
		if overall.Time != models.Overall || m.average == nil {
			continue
		}
		overall.Value = 0
		for _, t := range truths {
			if t.Quantity == overall.Quantity && t.Arm == overall.Arm && slices.Contains(m.average, t.Time) {
				overall.Value += t.Value / float64(len(m.average))
			}
		}
	}
	return copied
}

// estimatesOf reports whether an estimate is of a truth. A generator calls a mean percent change a mean.
func estimatesOf(e, truth *models.Estimate) bool {
	percentAsMean := e.Quantity == string(models.PercentChange) && truth.Quantity == "mean"
	same := e.Quantity == truth.Quantity || percentAsMean
	return same && e.Time == truth.Time && e.Arm == truth.Arm
}

// score adds one method's estimates of the quantities whose truth is known.
func (sim *simulation) score(s *scores, l label, estimates []models.Estimate, replicate models.Replicate, null bool) {
	var estimators, reasons []string
	for _, truth := range sim.scored(sim.methods[l.Method], estimates, replicate) {
		for i := range estimates {
			e := &estimates[i]
			if !estimatesOf(e, &truth) {
				continue
			}
			quantity := truth.Quantity
			want := truth.Value
			primary := e.Quantity == sim.methods[l.Method].contrast.Quantity
			primary = primary || e.Quantity == models.Trend && (!null || sim.summary.Test.Margin == 0)
			if e.Ratio { // it is judged on the scale on which it is estimated
				logged := *e
				logged.Value = math.Log(e.Value)
				logged.Lower = math.Log(e.Lower)
				logged.Upper = math.Log(e.Upper)
				e = &logged
				quantity = "log_" + quantity
				want = math.Log(want)
			}
			l.Estimator = e.Scenario
			if !slices.Contains(estimators, l.Estimator) {
				estimators = append(estimators, l.Estimator)
				reasons = append(reasons, "")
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
		if reasons[i] == "" {
			s.count(l, 1, "")
		} else {
			s.count(l, 0, reasons[i])
		}
	}
}

// add takes one estimate into its cell's sums. A trial under the null hypothesis counts only for its test.
func (sim *simulation) add(sums *[sumKinds]stats.Running, e *models.Estimate, truth float64, primary, null bool) {
	if primary && e.Verdict != "" {
		rejected := e.Verdict != models.NotSignificant
		sums[sim.rejectionKind(e, truth, null)].Add(float64(stats.Indicator(rejected)))
	}
	if null {
		return
	}
	miss := e.Value - truth
	covered := e.Lower <= truth && truth <= e.Upper
	sums[sumTruth].Add(truth)
	sums[sumEstimate].Add(e.Value)
	sums[sumError].Add(miss)
	sums[sumSquaredError].Add(miss * miss)
	sums[sumSE].Add(e.SE)
	if !math.IsNaN(truth) { // the other sums skip what is not a number
		sums[sumCovered].Add(float64(stats.Indicator(covered)))
	}
	sums[sumWidth].Add(e.Upper - e.Lower)
}

// rejectionKind returns the sum that a test's verdict belongs in: that of power, or of a type I error.
func (sim *simulation) rejectionKind(e *models.Estimate, truth float64, null bool) int {
	margin := sim.summary.Test.Margin
	switch {
	case null && (margin == 0 || isAt(truth, margin)):
		return sumFalselyRejected
	case null:
		return sumOffMargin
	case !sim.null && (truth == margin || math.Abs(truth-margin) < 1e-10*e.SE):
		// Without a `null` run, a scenario whose truth is the margin measures the type I error itself.
		return sumFalselyRejected
	default:
		return sumRejected
	}
}
