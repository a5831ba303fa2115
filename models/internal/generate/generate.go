// Package generate holds what the models' generators of trials share.
package generate

import (
	"math"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/models"
)

// ArmSpec is what every generator says of an arm.
type ArmSpec struct {
	Name     string `toml:"name"`
	Subjects int    `toml:"subjects"`
}

func (a ArmSpec) name() string { return a.Name }

// ArmNames lists the names of a generator's arms, which embed an ArmSpec.
func ArmNames[A interface{ name() string }](arms []A) []string {
	names := make([]string, len(arms))
	for i, arm := range arms {
		names[i] = arm.name()
	}
	return names
}

// ReadArms reads a generator's `arms`, control first. read is given each arm's table.
func ReadArms[A any](settings *config.Table, read func(*config.Table, ArmSpec) A) []A {
	var arms []A
	names := map[string]bool{}
	given := settings.Require("arms", "a list of tables, one for each arm, control first")
	if given && len(settings.Peek("arms").List()) == 0 {
		settings.Errorf(settings.Peek("arms"), "arms is empty").
			Remedy("give a table for each arm, control first")
	}
	for _, t := range settings.Tables("arms") {
		t.Require("name", "the arm's name")
		t.Require("subjects", "the arm's number of subjects")
		spec := ArmSpec{
			Name:     t.Text("name", ""),
			Subjects: t.Int("subjects", 2, 2, models.MaxSimulatedSubjects),
		}
		if names[spec.Name] || t.Has("name") && spec.Name == "" {
			t.Errorf(t.Peek("name"), "the arm's name %q is blank or used twice", spec.Name).
				Remedy("give each arm its own")
		}
		names[spec.Name] = true
		arms = append(arms, read(t, spec))
	}
	return arms
}

// ReadSeries reads a required list of n numbers, for which one number may stand.
func ReadSeries(t *config.Table, key string, n int, allowed config.Range, purpose string) []float64 {
	t.Require(key, purpose)
	values := t.Floats(key, allowed)
	if t.Has(key) && len(values) != 1 && len(values) != n {
		t.Errorf(t.Peek(key), "%s has %d values", key, len(values)).Remedy("give %d, or one for all", n)
	}
	series := make([]float64, n)
	if values == nil {
		return series
	}
	for i := range series {
		series[i] = values[i%len(values)]
	}
	return series
}

// NewSubject returns a generated subject.
func NewSubject(arm, index int) models.Subject {
	return models.Subject{ID: strconv.Itoa(index + 1), Arm: arm, Informative: true}
}

// Round keeps four significant digits, so that a calibrated generator is exactly what its report shows.
func Round(x float64) float64 { return RoundMean(x, 0) }

// RoundMean is Round, unless the fourth digit is worth over a fiftieth of an SD. That would blur the treatment
// effect of an outcome that lies far from 0, so the mean is then kept to a thousandth of an SD.
func RoundMean(x, sd float64) float64 {
	digits := 4.0
	if x != 0 && sd > 0 {
		digitsFor := func(unit float64) float64 {
			return 1 + math.Floor(math.Log10(math.Abs(x))) - math.Floor(math.Log10(unit))
		}
		if digitsFor(sd/50) > digits {
			digits = min(digitsFor(sd/1000), 17)
		}
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', int(digits), 64), 64)
	return rounded
}

// Share returns a rounded proportion, which is 0 of nobody.
func Share(count, total int) float64 { return Round(float64(count) / float64(max(total, 1))) }

// Uninformative returns the share of an arm's dropouts on whom the sensitivity parameters do not act.
func Uninformative(trial *models.Trial, arm int) float64 {
	dropouts := trial.CountDropouts(nil)[arm]
	return Share(dropouts.All-dropouts.Informative, dropouts.All)
}

// View is how a trial holds a repeated outcome, and whether it tells its dropouts apart. Its zero value
// is that of a generator which is written out.
type View struct {
	Scale                       models.Scale
	Logged, NoBaseline, ByCause bool
}

// ViewOf returns a trial's.
func ViewOf(trial *models.Trial) View {
	return View{Scale: trial.Scale, Logged: trial.Logged, NoBaseline: trial.NoBaseline, ByCause: trial.ByCause}
}

// Design returns a trial without subjects that is seen in this way.
func (v View) Design(visits, arms []string) *models.Trial {
	return &models.Trial{
		Endpoint:   models.Repeated,
		Outcome:    "outcome",
		Visits:     visits,
		Arms:       arms,
		Scale:      v.Scale,
		Logged:     v.Logged,
		NoBaseline: v.NoBaseline,
		ByCause:    v.ByCause,
	}
}
