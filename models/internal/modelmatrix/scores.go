package modelmatrix

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// ReadScores reads `trend`, which gives each arm a score. It returns nil if the key is not set, or is wrong.
func ReadScores(t *config.Table, trial *models.Trial) []float64 {
	v := t.Value("trend")
	if v == nil {
		return nil
	}
	example := fmt.Sprintf("give each arm a score, as in { %s = 0, %s = 1 }",
		config.Key(trial.Arms[0]), config.Key(trial.Arms[len(trial.Arms)-1]))
	if v.Kind != config.KindTable {
		t.Errorf(v, "trend is %s", v).Remedy("%s", example)
		return nil
	}
	problems := t.File().Problems()
	scores := make([]float64, len(trial.Arms))
	unscored := slices.Clone(trial.Arms)
	for i, item := range v.Items {
		arm := t.IndexOf("arm", item, v.Keys[i], trial.Arms)
		if arm < 0 {
			continue
		}
		if !slices.Contains(unscored, trial.Arms[arm]) {
			t.Errorf(item, "trend scores %s twice", trial.Arms[arm]).Remedy("remove one")
		}
		unscored = slices.DeleteFunc(unscored, func(name string) bool { return name == trial.Arms[arm] })
		scores[arm] = t.NumberOf("trend", item, 0, config.Finite)
	}
	switch {
	case t.File().Problems() > problems:
	case len(unscored) > 0:
		t.Errorf(v, "trend has no score for %s", fault.And(unscored)).
			Remedy("give every arm one, or use an ingest section whose arms leaves it out")
	case slices.Min(scores) == slices.Max(scores):
		t.Errorf(v, "trend gives every arm the same score").Remedy("%s", example)
	default:
		return scores
	}
	return nil
}
