package models

import (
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
	// Mechanism lists the parameters of the true mechanism. It takes the arms with the reference arm first.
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
	Name, Title string
	Endpoint    Endpoint
	Configure   func(settings *config.Table, design *Trial) func(trial *Trial, test Test) ([]Estimate, error)
}

// MaxSimulatedSubjects is the largest arm that a generator makes.
const MaxSimulatedSubjects = 1_000_000

// Titler is an Analysis whose settings can call for another title than its model's.
type Titler interface {
	// Title returns that, or "".
	Title() string
}
