package adjust

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// readShift returns the δ adjustment: y + δ.
func readShift(*config.Table, *models.Trial) Adjustment {
	return Adjustment{
		Parameters: []models.Parameter{
			perDropout(strategies.Delta()),
			strategies.Carry(),
			strategies.Switch("shift_gaps", "choice to add δ to intermittent gaps too", "shift of gaps"),
		},
		Carried:  []string{"carry"},
		Modelled: []string{"shift_gaps"},
		Acts:     func(assumed Assumed) bool { return assumed.departs("delta", 0) || assumed.after() != "" },
		Step:     shiftStep,
		Shift:    commonShift,
	}
}

func shiftStep(assumed Assumed, subject completed.Incomplete) completed.Step {
	delta, from := assumed.amounts("delta", 0, subject)
	carry := assumed.isOn("carry")
	model := subject.Model
	return func(y float64, visit int) float64 {
		switch {
		case subject.Carried && visit >= subject.Attended:
			return y
		case carry && visit >= from && model != nil:
			return y + model.Carried(delta, from, visit)
		}
		return y + delta[visit]
	}
}

// OfCategories returns the adjustments of an outcome that is imputed as categories. Nothing can be done to such a
// value afterwards, so all that is left is a δ, which the imputation adds to the log odds.
func OfCategories(settings *config.Table) Set {
	for _, key := range []string{"round", "bounds"} {
		if v := settings.Field(key); v != nil {
			settings.Errorf(v, "%s is for a score that is imputed as a number, and not as a category", key).
				Remedy("remove it")
		}
	}
	delta := perDropout(strategies.Delta())
	delta.Meaning = "amount added to a dropout's log odds of a higher value, at each missed visit"
	delta.InOutcome = false
	delta.Step = 0.5
	delta.Reach = 40
	delta.Steps = true
	delta.Words = models.Words{
		Title: "shift in the dropouts' log odds",
		Label: "shift of {value} in the log odds",
		Claim: "the dropouts' log odds of a higher value in {arm} are shifted by {value} at each missed visit",
	}
	return Set{{Parameters: []models.Parameter{delta}, Acts: func(Assumed) bool { return false }}}
}

func commonShift(assumed Assumed) (completed.Shift, bool) {
	delta := assumed.value("delta")
	common := assumed.after() == "" && delta.Events == nil && delta.ByReason == nil
	return completed.Shift{Delta: delta, Carry: assumed.isOn("carry"), Gaps: assumed.isOn("shift_gaps")}, common
}
