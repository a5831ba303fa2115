package slopes

import (
	"fmt"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

func (p *piecewiseFit) addWarnings(d *models.Description) {
	const fewerKnots = "Try fewer knots, or other cuts."
	methods, fits := p.methods()
	for k, f := range fits {
		warnOfFit(d, methods[k], f.Failure, p.fits.Unfitted[k], p.settings.common.bootstrap, fewerKnots)
	}
	if p.isNarrowed() {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("The PMLE lets death or withdrawal depend only on a subject's initial value and %s, "+
				"and not on each piece's slope. With them all, %s.", p.line.conclusion().slopeName(), p.fits.Narrowed),
			Remedy: fewerKnots,
		})
	}
	p.warnOfEmptyPieces(d)
	p.warnOfExtrapolation(d)
	if p.aliased != nil {
		d.Warn(fault.Warning{
			Cause: "The measured subjects cannot tell " + fault.List(p.aliased, 5) +
				" from the other covariates, so the model has no term for that.",
			Remedy: "Remove a covariate that repeats another, or pool a level that has no measurements.",
		})
	}
}

func (p *piecewiseFit) warnOfEmptyPieces(d *models.Description) {
	each := p.line.each()
	for _, piece := range each[:len(each)-1] {
		var unmeasured []string
		for arm, name := range p.trial.Arms {
			if p.measuredIn(arm, piece) == 0 {
				unmeasured = append(unmeasured, name)
			}
		}
		if unmeasured != nil {
			d.Warn(fault.Warning{
				Cause: fmt.Sprintf("Nobody in arm %s is measured in the piece %s, "+
					"so its %s comes from drawing the later line back to the knot.",
					strings.Join(unmeasured, " or "), p.during(piece), piece.slopeName()),
				Remedy: "Put the knot at a time of measurement.",
			})
		}
	}
}

// warnOfExtrapolation questions a last cut that is well past an arm's measurements. It sets the weight of each piece
// in the total slope.
func (p *piecewiseFit) warnOfExtrapolation(d *models.Description) {
	const covered = 0.75 // of the time up to the last cut
	if len(p.line.knots) == 0 {
		return
	}
	latest := make([]float64, len(p.trial.Arms))
	for i, s := range p.trial.Subjects {
		if times := p.times(i); len(times) > 0 {
			latest[s.Arm] = max(latest[s.Arm], times[len(times)-1])
		}
	}
	var short []string
	for arm, time := range latest {
		if time < covered*p.line.end {
			short = append(short, exhibit.Short(time, 3)+" in "+exhibit.ArmName(p.trial.Arms[arm]))
		}
	}
	if short != nil {
		d.Warn(fault.Warning{
			Cause: fmt.Sprintf("The slopes run to the last cut, at time %s, and the last measurement is at %s. "+
				"Beyond that the lines are extrapolated.", exhibit.Short(p.line.end, 6), fault.And(short)),
			Remedy: "End cuts at a time that every arm's measurements reach.",
		})
	}
}
