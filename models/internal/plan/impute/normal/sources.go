package normal

import (
	"fmt"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

// source is what replaces a value: another strategy's result, or a draw from donors' regression.
type source struct {
	strategy string // "" leaves the course as it is
	donors   *donors
}

// findSources settles, at each visit, what the strategies that some subject needs there come to.
func (im *imputer) findSources(a *assignment) error {
	a.sources = make([]map[string]source, im.known.Visits)
	a.notes = make([][]string, im.known.Visits)
	for i := range a.subjects {
		for _, visit := range a.subjects[i].missing {
			strategy := a.subjects[i].overrideAt(visit)
			if _, settled := a.sources[visit][strategy]; settled || strategy == "" {
				continue
			}
			found, err := im.findSource(a, strategy, visit)
			if err != nil {
				return err
			}
			if a.sources[visit] == nil {
				a.sources[visit] = map[string]source{}
			}
			a.sources[visit][strategy] = found
		}
	}
	return nil
}

func (im *imputer) findSource(a *assignment, strategy string, visit int) (source, error) {
	switch strategy {
	case strategies.Retrieved:
		return im.retrieved(a, visit)
	case strategies.Washout:
		return im.washout(a, visit)
	case strategies.ToBaseline:
		im.noteBiasedReturn(a, visit)
		return source{strategy: strategy}, nil
	case strategies.NonResponse:
		return source{strategy: strategy}, nil
	}
	return source{}, nil
}

// retrieved draws from the arm's own subjects who were measured after a treatment-policy event, or else falls back.
func (im *imputer) retrieved(a *assignment, visit int) (source, error) {
	found, lack := im.findDonors(a.arm, visit, true)
	if found != nil {
		return source{strategy: strategies.Retrieved, donors: found}, nil
	}
	fallback := im.settings.fallback
	if fallback == noFallback {
		return source{}, fault.Cause("the strategy retrieved cannot be used: %s",
			lack).Remedy("set fallback in the fit")
	}
	note := lack + ", so its fallback, " + fallback + ", is used there"
	if fallback == strategies.Washout && im.settings.washoutLeaves(a) {
		note += ", which in this arm is MAR"
	}
	a.note(visit, note)
	from, err := im.findSource(a, fallback, visit)
	if err != nil {
		return from, fault.Cause("the strategy retrieved needs its fallback, since %s; and %s",
			lack, fault.CauseOf(err)).
			Remedy("set another fallback in the fit, or name fewer terms in donors")
	}
	return from, nil
}

// washout draws from the reference arm's subjects who were measured. By default that arm itself stays MAR.
func (im *imputer) washout(a *assignment, visit int) (source, error) {
	if im.settings.washoutLeaves(a) {
		return source{}, nil
	}
	found, lack := im.findDonors(a.reference, visit, false)
	if found == nil {
		return source{}, fault.Cause("the strategy washout cannot be used: %s", lack).
			Remedy("pool the covariate's levels, name fewer terms in donors, or use JR")
	}
	if found.whole.aliased > 0 {
		a.note(visit, fmt.Sprintf("those of %s who were measured at %s lack a level of a covariate, "+
			"so washout gives it the average effect of the others", im.armName(a.reference), im.visitName(visit)))
	}
	return source{strategy: strategies.Washout, donors: found}, nil
}

// noteBiasedReturn says if values that were measured off treatment are in the mean that return to baseline takes off.
// Qu and Dai (2022) have only values on treatment in it.
func (im *imputer) noteBiasedReturn(a *assignment, visit int) {
	if count := len(im.measured(a.arm, visit, true)); count > 0 {
		a.note(visit, fmt.Sprintf("return to baseline is biased in %s, whose mean at %s includes %s measured after a "+
			"treatment-policy event",
			im.armName(a.arm), im.visitName(visit), fault.Count(count, "value")))
	}
}

func (im *imputer) armName(arm int) string { return exhibit.ArmName(im.trial.Arms[arm]) }

func (im *imputer) visitName(visit int) string { return exhibit.VisitName(im.trial.Visits[visit+1]) }
