package repeated

import (
	"math"

	"github.com/lacuna/lacuna/internal/app/missing"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fate"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Describe starts the description of a fit to repeated measures: who left when, and the
// outcome's pooled within-arm SD at a visit.
func Describe(trial *models.Trial, visit int) models.Description {
	table, chart := missing.ByVisit(trial)
	fates, dropouts := trial.CountAt(visit)
	counted := ""
	if visit < trial.LastVisit() {
		counted = "at " + exhibit.VisitName(trial.Visits[visit])
	}
	return models.Description{
		Primary: models.Primary{
			Scenario: models.MAR,
			Time:     trial.Visits[visit],
			Interval: "credible",
			Fates:    fates,
			Dropouts: dropouts,
			Counted:  counted,
			SD:       pooledSD(trial, visit, func(f fate.Fate) bool { return f == fate.Observed }),
			SDName: "pooled within-arm standard deviation of " + ValueName(trial) + " observed at " +
				exhibit.VisitName(trial.Visits[visit]),
		},
		Facts:  map[string]string{},
		Tables: []exhibit.Table{table},
		Charts: []exhibit.Chart{chart},
	}
}

// Spread returns the SD of all the values that are analysed at a visit, by which a search sizes its steps.
func Spread(trial *models.Trial, visit int) float64 {
	return pooledSD(trial, visit, func(fate.Fate) bool { return true })
}

// pooledSD returns that within the arms, of the values whose fate passes a test.
func pooledSD(trial *models.Trial, visit int, counts func(fate.Fate) bool) float64 {
	var squares, df float64
	for arm := range trial.Arms {
		var values []float64
		for _, s := range trial.Arm(arm) {
			if !math.IsNaN(s.Y[visit]) && counts(trial.Fate(&s, visit)) {
				values = append(values, s.Y[visit])
			}
		}
		if len(values) > 1 {
			_, sd := stats.MeanSD(values)
			squares += sd * sd * float64(len(values)-1)
			df += float64(len(values) - 1)
		}
	}
	return math.Sqrt(squares / max(df, 1))
}

// MeanName names an arm's mean after baseline, as in "mean HAMD", on the scale on which it was given.
func MeanName(trial *models.Trial) string {
	if trial.Scale == models.Measured {
		return "mean " + trial.Outcome
	}
	return ChangeName(trial)
}

// ChangeName names an arm's mean change from baseline.
func ChangeName(trial *models.Trial) string {
	return "mean " + ChangeWord(trial) + " in " + trial.Outcome
}

// ChangeWord is "change" or "percent change".
func ChangeWord(trial *models.Trial) string {
	if trial.Scale == models.PercentChange {
		return "percent change"
	}
	return "change"
}

// ValueName names the numbers that a trial holds after baseline.
func ValueName(trial *models.Trial) string {
	if trial.Scale == models.PercentChange {
		return "percent change in " + trial.Outcome
	}
	return trial.Outcome
}

// Compared says what of the arms a contrast compares.
type Compared int

// The things that are compared.
const (
	Values        Compared = iota // the means of the numbers that the trial holds
	Changes                       // the means of the changes from baseline
	AdjustedMeans                 // least-squares means, on the scale on which the outcome was given
)

// DifferenceName names a contrast, as in "difference in adjusted mean HAMD at visit 7". Of logarithms it is a ratio.
func DifferenceName(trial *models.Trial, compared Compared, when string) string {
	var name string
	switch {
	case trial.Logged && compared == Changes:
		name = "ratio of geometric mean ratio to baseline of " + trial.Unlogged
	case trial.Logged && compared == AdjustedMeans:
		name = "ratio of adjusted geometric mean " + trial.Unlogged
	case trial.Logged:
		name = "ratio of geometric mean " + trial.Unlogged
	case compared == Changes:
		name = "difference in " + ChangeName(trial)
	case compared == AdjustedMeans:
		name = "difference in adjusted " + MeanName(trial)
	default:
		name = "difference in mean " + ValueName(trial)
	}
	return name + " " + when
}
