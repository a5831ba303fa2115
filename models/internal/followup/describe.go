package followup

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Describe starts a description with who left, and says what follow-up was assumed.
func (d *Data) Describe() models.Description {
	out := models.Description{Primary: models.Primary{Scenario: models.MAR}, Facts: map[string]string{"assumed": ""}}
	out.Primary.Fates, out.Primary.Dropouts = d.Trial.CountAt(0)
	out.Tables = []exhibit.Table{d.table(out.Primary)}
	out.Facts["competing"] = d.Trial.Competing
	d.describeRetrieved(&out)
	out.Remarks = append(out.Remarks, d.loneLevelRemarks()...)
	out.Warn(d.warnings...)
	out.Warn(d.questionRemainders()...)
	if d.Assumed > 0 {
		out.Facts["assumed"] = config.FormatNumber(d.Assumed)
		who := "every subject who was followed for less, even if the trial simply ended,"
		if d.Trial.ByCause {
			who = "each informative dropout"
		}
		out.Warn(fault.Warning{
			Cause: fmt.Sprintf("No planned end of follow-up is given, "+
				"so %s is imputed up to the longest follow-up, %s.",
				who, out.Facts["assumed"]),
			Remedy: "Set planned in the ingest section.",
		})
	}
	return out
}

// questionRemainders warns if what is imputed for an arm's completers is enough to move its tipping point.
func (d *Data) questionRemainders() (warnings []fault.Warning) {
	const negligible = 0.1
	for arm, open := range d.Open {
		var all, ofCompleters float64
		for _, i := range open {
			s := &d.Trial.Subjects[i]
			all += d.Planned[i] - s.FollowUp
			if !d.Trial.LeftEarly(s) {
				ofCompleters += d.Planned[i] - s.FollowUp
			}
		}
		if d.dropouts[arm].Informative > 0 && ofCompleters > negligible*all {
			warnings = append(warnings, fault.Warning{
				Cause: fmt.Sprintf("In %s, %.0f%% of the follow-up that is imputed belongs to completers who are "+
					"just short of the planned end, and the assumptions about dropouts act on it too.",
					exhibit.ArmName(d.Trial.Arms[arm]), 100*ofCompleters/all),
				Remedy: "Set informative to pick the dropouts, or planned to the completers' time.",
			})
		}
	}
	return warnings
}

// withUnit heads a length of time.
func (d *Data) withUnit(heading string) string {
	return heading + exhibit.Aside(string(d.Trial.TimeUnit))
}

func (d *Data) table(counted models.Primary) exhibit.Table {
	table := exhibit.NewTable("dropout", "Arm", "Subjects, n", "Events, n", d.withUnit("Total follow-up"),
		"Left before the planned end, n (%)")
	anyDied := slices.ContainsFunc(counted.Fates, func(t fate.Tally) bool { return t[fate.Died] > 0 })
	competes := d.Trial.Competing != ""
	if anyDied {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Died, n")...)
	}
	if competes {
		table.Header[0] = append(table.Header[0], exhibit.Headings("Competing event, n")...)
	}
	ofImputed := exhibit.Headings("Imputed, n", d.withUnit("Follow-up imputed, at most"))
	table.Header[0] = append(table.Header[0], ofImputed...)
	nearlyComplete := 0
	for arm, open := range d.Open {
		subjects := d.Trial.Arm(arm)
		fates := counted.Fates[arm]
		imputed := counted.Dropouts[arm].Informative
		events, time := totals(subjects)
		lost := 0.0
		for _, i := range open {
			lost += d.Planned[i] - d.Trial.Subjects[i].FollowUp
		}
		nearlyComplete += len(open) - imputed
		decimals := stats.Indicator(time < 1000)
		cells := []exhibit.Cell{
			exhibit.Count(len(subjects)),
			exhibit.Count(int(events)),
			exhibit.Numbers("#", decimals, time),
			exhibit.Share(fates[fate.Left], len(subjects)),
		}
		if anyDied {
			cells = append(cells, exhibit.Count(fates[fate.Died]))
		}
		if competes {
			cells = append(cells, exhibit.Count(fates[fate.Competed]))
		}
		cells = append(cells, exhibit.Count(imputed), exhibit.Numbers("#", decimals, lost))
		table.AddFor(d.Trial.Arms[arm], exhibit.ArmName(d.Trial.Arms[arm]), cells...)
	}
	if nearlyComplete > 0 {
		table.Notes = []string{"Follow-up within 1% of the planned end counts as complete. " +
			"The little that is left of it is imputed too, for " +
			fault.Count(nearlyComplete, "subject") + "."}
	}
	return table
}

// AsObserved names the estimates so far as those of the observed data, and has the conclusion rest on them.
func AsObserved(scenario string, d *models.Description) {
	for i := range d.Estimates {
		d.Estimates[i].Scenario = scenario
	}
	d.Primary.Scenario = scenario
	d.Primary.Label = "Observed data"
	d.Primary.Assumption = "in the observed data, with the rest taken as missing at random (MAR)"
}
