package analyse_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/counts"
	"github.com/lacuna/lacuna/models/cox"
	"github.com/lacuna/lacuna/models/internal/fixture"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/refbased"
)

// register adds an analysis to the table until the test ends.
func register(t *testing.T, entry analyse.Entry) {
	t.Helper()
	before := analyse.Table
	analyse.Table = append(slices.Clone(before), entry)
	t.Cleanup(func() { analyse.Table = before })
}

// withoutFastPath returns an entry under the name "plain".
func withoutFastPath(entry analyse.Entry) analyse.Entry {
	plain := entry
	plain.Name = "plain"
	plain.Read = func(settings *config.Table, trial *models.Trial) analyse.Analysis {
		analysis := entry.Read(settings, trial)
		analysis.Fast = nil
		return analysis
	}
	return plain
}

// setting is a model with a trial of three arms, and a scenario that moves them all.
type setting struct {
	model    models.Model
	trial    *models.Trial
	scenario fixture.Values
}

func settingFor(t *testing.T, endpoint models.Endpoint) setting {
	t.Helper()
	s := setting{scenario: fixture.Values{"strategy": {"MAR", "JR", "JR"}, "delta": {0.5, 2, 3}}}
	var keys, arm string
	switch endpoint {
	case models.Repeated:
		s.model, keys = refbased.Model, "visits = [0, 1, 2]"
		arm = "mean = [20, 18, 16], sd = [4, 3, 3], lags = [0.6], dropout = 0.15"
	case models.TimeToEvent:
		s.model, keys, arm = cox.Model, "follow_up = 1", "rate = 1, dropout = 0.5, competing = 0.2"
	default:
		s.model, keys, arm = counts.Model, "follow_up = 1\ndispersion = 0.8\ntimed = true", "rate = 3, dropout = 0.5"
	}
	keys += fmt.Sprintf("\narms = [{ name = 'C', %[1]s }, { name = 'L', %[1]s }, { name = 'H', %[1]s }]", "subjects = 40, "+arm)
	s.trial = fixture.Generate(t, s.model, keys, nil).Observed
	fixture.AddCovariate(s.trial, 1)
	if endpoint == models.Repeated {
		fixture.AddGaps(s.trial, 0.1)
		s.trial.Responder = models.Responder{{Of: models.Change, Bound: -3}}
	}
	return s
}

// furtherKeys take each analysis down its other paths.
var furtherKeys = map[string][]string{
	"ancova":            {"draws = 30\nerrors = 'sandwich'", "draws = 30\nadjust = []"},
	"mantel-haenszel":   {"draws = 30\ntest = 'cmh'", "draws = 30\ninterval = 'score'"},
	"logistic":          {"draws = 30\ntest = 'score'\nadjust = ['baseline']"},
	"cox":               {"draws = 30\ntest = 'score'\nerrors = 'sandwich'", "draws = 30\ntest = 'log-rank'\nadjust = []"},
	"lwyy":              {"draws = 30\nadjust = []"},
	"negative-binomial": {"draws = 30\nerrors = 'sandwich'\nadjust = []"},
}

func TestEachFastPathEqualsThePlainOne(t *testing.T) {
	for _, entry := range analyse.Table {
		if entry.Contrast.Ordered { // these have only the plain path
			continue
		}
		variants := []string{"draws = 30"}
		if entry.Linear {
			variants = append(variants, "inference = 'jackknife'", "draws = 30\nbounds = [0, 40]")
		}
		variants = append(variants, furtherKeys[entry.Name]...)
		for _, keys := range variants {
			t.Run(entry.Name+" "+keys, func(t *testing.T) {
				register(t, withoutFastPath(entry))
				s := settingFor(t, entry.Endpoint)
				fast := fixture.Fit(t, s.model, s.trial, keys+"\nanalysis = '"+entry.Name+"'").Under(s.scenario)
				plain := fixture.Fit(t, s.model, s.trial, keys+"\nanalysis = 'plain'").Under(s.scenario)
				plain.Get(entry.Contrast.Quantity, "H", plain.All[len(plain.All)-1].Time)
				tolerance := 1e-9
				if entry.Costly { // the two stop iterating at different points
					tolerance = 1e-3
				}
				for _, want := range plain.All {
					if want.Quantity == "degrees_of_freedom" && entry.Costly {
						continue // they are the square of a small share's inverse, which is compared as missing_information
					}
					got := fast.Get(want.Quantity, want.Arm, want.Time)
					fixture.Rows{T: t, All: []models.Estimate{got}}.Equal(fixture.Rows{All: []models.Estimate{want}}, tolerance)
					if got.Test != want.Test {
						t.Errorf("%s is tested by %q, and by %q on the plain path", want.Quantity, got.Test, want.Test)
					}
				}
			})
		}
	}
}

func TestADatasetWithoutAnEstimateLeavesNone(t *testing.T) {
	some := analyse.Result{Estimates: []analyse.Estimate{{Quantity: models.Difference, Arm: 1, Value: 1, Variance: 1}}}
	none := analyse.Result{Err: &models.NoEstimateError{Reason: "it is singular"}}
	all, err := analyse.Gather([]analyse.Result{none, some, some})
	testenv.Must(t, err)
	testenv.Mentions(t, all[0].Failure, "it is singular in 1 of 3 imputed datasets")
	_, err = analyse.Gather([]analyse.Result{none, none})
	testenv.Fails(t, err, "it is singular")
}
