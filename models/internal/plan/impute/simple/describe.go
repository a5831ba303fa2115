package simple

import (
	"context"
	"fmt"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/strategies"
)

func (*imputer) Record(recipe *models.Recipe) { recipe.Single = true }

func (im *imputer) Describe(_ context.Context, scenario models.Scenario, _ models.Test, d *models.Description) error {
	d.Primary.Single = true
	d.Primary.Scenario = strategies.Observed
	d.Primary.Origin = strategies.Words.Choices[strategies.Observed]
	d.Primary.Label = d.Primary.Origin
	d.Primary.Assumption = "among the " + d.Primary.Origin

	trial := im.layout.Trial
	d.Facts["no_baseline"] = exhibit.Flag(trial.NoBaseline)
	d.Facts["worst"] = "lowest"
	if im.settings.worse > 0 {
		d.Facts["worst"] = "highest"
	}
	c := completion{settings: im.settings, trial: trial, scenario: scenario}
	d.Remarks = append(d.Remarks, c.remarks(im.settings.visit)...)
	return nil
}

// remarks say who is filled in and who is left out at a visit, and what the result is worth because of that.
func (c *completion) remarks(visit int) (sentences []string) {
	arms := len(c.trial.Arms)
	filledIn, leftOut := make([]int, arms), make([]int, arms)
	for _, f := range c.at(visit) {
		arm := c.trial.Subjects[f.subject].Arm
		if f.rule == models.LeftOut {
			leftOut[arm]++
		} else {
			filledIn[arm]++
		}
	}
	if counts := c.byArm(filledIn); counts != "" {
		sentences = append(sentences, "The outcome is filled in for "+counts+". "+
			"Single imputation takes it as known, and so understates the uncertainty.")
	}
	if counts := c.byArm(leftOut); counts != "" {
		sentences = append(sentences, "The analysis leaves out "+counts+", who have no outcome. "+
			"It is biased if they differ from those who are analysed.")
	}
	return sentences
}

// byArm writes "4 in Placebo and 1 in Drug", or "" if there is nobody.
func (c *completion) byArm(counts []int) string {
	var parts []string
	for arm, count := range counts {
		if count > 0 {
			parts = append(parts, fmt.Sprintf("%d in %s", count, exhibit.ArmName(c.trial.Arms[arm])))
		}
	}
	return fault.And(parts)
}
