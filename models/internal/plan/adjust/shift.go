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
		Predicted: []string{"carry"},
		Modelled:  []string{"shift_gaps"},
		Acts:      func(assumed Assumed) bool { return assumed.departs("delta", 0) || assumed.after() != "" },
		Step:      shiftStep,
		Shift:     commonShift,
	}
}

func shiftStep(assumed Assumed, subject completed.Incomplete) completed.Step {
	delta, from := assumed.amounts("delta", 0, subject)
	carry := assumed.isOn("carry")
	model := subject.Model
	return func(y float64, visit int) float64 {
		if carry && visit >= from {
			return y + model.Carried(delta, from, visit)
		}
		return y + delta[visit]
	}
}

func commonShift(assumed Assumed) (completed.Shift, bool) {
	delta := assumed.value("delta")
	common := assumed.after() == "" && delta.Events == nil && delta.ByReason == nil
	return completed.Shift{Delta: delta, Carry: assumed.isOn("carry"), Gaps: assumed.isOn("shift_gaps")}, common
}
