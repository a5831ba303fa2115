// Package generation holds what the models' generators of trials share.
package generation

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
	if settings.Require("arms", "a list of tables, one for each arm, control first") && len(settings.Peek("arms").List()) == 0 {
		settings.Errorf(settings.Peek("arms"), "arms is empty; give a table for each arm, control first")
	}
	for _, t := range settings.Tables("arms") {
		t.Require("name", "the arm's name")
		t.Require("subjects", "the arm's number of subjects")
		spec := ArmSpec{t.Text("name", ""), t.Int("subjects", 2, 2, models.MaxSimulatedSubjects)}
		if names[spec.Name] || t.Has("name") && spec.Name == "" {
			t.Errorf(t.Peek("name"), "the arm's name %q is blank or used twice; give each arm its own", spec.Name)
		}
		names[spec.Name], arms = true, append(arms, read(t, spec))
	}
	return arms
}

// ReadSeries reads a required list of n numbers, for which one number may stand.
func ReadSeries(t *config.Table, key string, n int, allowed config.Range, purpose string) []float64 {
	t.Require(key, purpose)
	values := t.Floats(key, allowed)
	if t.Has(key) && len(values) != 1 && len(values) != n {
		t.Errorf(t.Peek(key), "%s has %d values; give %d, or one for all", key, len(values), n)
	}
	series := make([]float64, n)
	for i := 0; i < n && values != nil; i++ {
		series[i] = values[i%len(values)]
	}
	return series
}

// NewSubject returns a generated subject.
func NewSubject(arm, index int) models.Subject {
	return models.Subject{ID: strconv.Itoa(index + 1), Arm: arm, Informative: true}
}

// Round keeps four significant digits, so that a calibrated generator is exactly what its report shows.
func Round(x float64) float64 {
	if math.Abs(x) < 1e-12 {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	return rounded
}
