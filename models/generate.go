package models

import (
	"math"
	"strconv"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
)

// Generator makes trials whose truth is known. Its methods may be called concurrently.
type Generator interface {
	// Design returns a trial without subjects.
	Design() *Trial
	// Generate makes one trial under a true mechanism. For one key, the random numbers are the same
	// under every mechanism.
	Generate(truth Scenario, key random.Key) Replicate
	// Null returns the generator in which every arm is like control.
	Null() Generator
	// Spec returns the generator's settings, tagged for TOML as a pipeline file has them.
	Spec() any
}

// Simulator is what a model needs to be validated by simulation.
type Simulator struct {
	// Read reads a generator that is written out in the pipeline file.
	Read func(settings *config.Table) Generator
	// Mechanism lists the parameters of the true mechanism.
	Mechanism func(arms []string) []Parameter
	// Block is how many replicates are cached together.
	Block int
}

// Calibrator is a Posterior that can make a generator of trials like its own.
type Calibrator interface {
	// Calibrate takes each arm's number of subjects. It also returns the mechanism that the fit
	// points to, if it points to one.
	Calibrate(sizes []int) (Generator, *Scenario)
}

// Replicate is one simulated trial.
type Replicate struct {
	Observed *Trial
	Full     *Trial     // as if nobody had left
	Truth    []Estimate // labelled like the estimates of it
}

// Comparator is a simple estimator that a simulation can set beside the models.
type Comparator struct {
	Name      string
	Endpoint  Endpoint
	Configure func(settings *config.Table, design *Trial) func(trial *Trial, test Test) ([]Estimate, error)
}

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

// MaxSimulatedSubjects is the largest arm that a generator makes.
const MaxSimulatedSubjects = 1_000_000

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
		spec := ArmSpec{t.Text("name", ""), t.Int("subjects", 2, 2, MaxSimulatedSubjects)}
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
func NewSubject(arm, index int) Subject {
	return Subject{ID: strconv.Itoa(index + 1), Arm: arm, Informative: true}
}

// Round keeps four significant digits, so that a calibrated generator is exactly what its report shows.
func Round(x float64) float64 {
	if math.Abs(x) < 1e-12 {
		return 0
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(x, 'g', 4, 64), 64)
	return rounded
}
