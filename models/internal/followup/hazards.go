package followup

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/hazard"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// HazardModel is the form of a proportional hazards model.
type HazardModel struct {
	Strata []string // covariates, each level of which has its own baseline hazard
	Efron  bool     // ties are handled by Efron's method, and not Breslow's
}

// ReadHazardModel reads `strata` and `ties`.
func ReadHazardModel(settings *config.Table, trial *models.Trial) HazardModel {
	return HazardModel{
		Strata: modelmatrix.ReadStrata(settings, trial),
		Efron:  settings.Choice("ties", "efron", "breslow") == "efron",
	}
}

// Hazards is a trial laid out for Cox's model, with the fit to the observed data.
type Hazards struct {
	Data    *Data
	Form    HazardModel
	Grid    *hazard.Grid  // the times of the observed events, in each stratum
	Stratum []int         // by subject
	Exits   []hazard.Exit // as observed
	// Observed is shared, so only one goroutine may ask it for variances. Model gives a copy.
	Observed *hazard.Cox

	start []float64 // the observed fit's coefficients
}

// RepeatedFit is the tolerance of a fit that is one of many. The step that meets it is still taken, which
// leaves an error of about its square.
const RepeatedFit = 1e-4

// NewHazards lays a trial out and fits it. A planned end that is not given is assumed, as in New.
func NewHazards(trial *models.Trial, assumed float64, form HazardModel) (*Hazards, error) {
	data, err := New(Tied(trial, assumed), assumed, form.Strata)
	if err != nil {
		return nil, err
	}
	stratum, strata := modelmatrix.Strata(data.Trial, form.Strata)
	events := make([][]float64, strata)
	for i, s := range data.Trial.Subjects {
		if s.Event {
			events[stratum[i]] = append(events[stratum[i]], s.FollowUp)
		}
	}
	h := &Hazards{Data: data, Form: form, Grid: hazard.NewGrid(events), Stratum: stratum}
	for i, s := range data.Trial.Subjects {
		h.Exits = append(h.Exits, h.Grid.Exit(stratum[i], s.FollowUp, s.Event))
	}

	// A covariate's coefficient that has no finite estimate never meets the exact tolerance, and does no harm.
	const rough, exact = 1e-6, 1e-14
	h.Observed = h.Model()
	if !h.Sound(h.Observed, rough) {
		return nil, fault.Cause("the Cox likelihood is monotone, so a hazard ratio is 0 or infinite: in every " +
			"stratum, some arm has its events only while the others have nobody at risk").
			Remedy("pool the strata, remove a covariate, or compare risks with the survival model")
	}
	h.Observed.Fit(exact)
	h.start = slices.Clone(h.Observed.Beta)
	return h, nil
}

// AdjustedFor returns the same trial with only some covariates in the linear predictor. The grid of times is the same.
func (h *Hazards) AdjustedFor(covariates []string) (*Hazards, error) {
	trial := h.Data.Trial.WithCovariates(slices.Concat(covariates, h.Form.Strata))
	return NewHazards(trial, h.Data.Assumed, h.Form)
}

// Model returns one of the observed data, at their estimate.
func (h *Hazards) Model() *hazard.Cox {
	model := hazard.NewCox(h.Grid, h.Data.Design, h.Exits, h.Form.Efron)
	h.Restart(model)
	return model
}

// Restart puts a model back at the observed data's estimate.
func (h *Hazards) Restart(model *hazard.Cox) { copy(model.Beta, h.start) }

// Sound fits a model, and reports whether every arm's ratio is finite.
func (h *Hazards) Sound(model *hazard.Cox, tolerance float64) bool {
	return fitsEveryArm(model, len(h.Data.Trial.Arms), tolerance)
}

func fitsEveryArm(model *hazard.Cox, arms int, tolerance float64) bool {
	if !model.Fit(tolerance) {
		return false
	}
	for treated := range arms - 1 {
		if !model.Finite(treated) {
			return false
		}
	}
	return true
}

// CanHaveEvent reports whether anybody in a subject's stratum has the event between its leaving and its planned end.
// If nobody does, Breslow's hazard is 0 there, and so is any multiple of it.
func (h *Hazards) CanHaveEvent(subject int) bool {
	next := int(h.Exits[subject].Slot) + 1
	return next < h.Grid.Starts[h.Stratum[subject]+1] && h.Grid.Times[next] <= h.Data.Planned[subject]
}

// FixedByStrata reports whether a coefficient's column has one value throughout each stratum. The likelihood does not
// depend on such a coefficient.
func (h *Hazards) FixedByStrata(coefficient int) bool {
	rows := h.Data.Rows
	values := map[int]float64{}
	for i, x := range rows.Column(make([]float64, rows.Count), 1+coefficient) {
		if earlier, seen := values[h.Stratum[i]]; seen && earlier != x {
			return false
		}
		values[h.Stratum[i]] = x
	}
	return true
}
