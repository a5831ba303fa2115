package stages

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// A fit may see its dataset in another way than ingest left it: as logarithms, as who responds, or with another arm
// as the one that the rest are compared with.

// readView reads the keys that say how, and sets the fit's trial. It reports whether the model can analyse that.
func (f *fitStage) readView(t *config.Table) bool {
	f.trial = f.data.trial
	if !checkImputable(t, f.model, f.trial) {
		return false
	}
	if t.Has("against") {
		arm := t.IndexOf("arm", t.Peek("against"), t.Text("against", ""), f.trial.Arms)
		f.trial = f.trial.Against(max(0, arm))
	}
	if f.trial.Endpoint == models.Repeated && f.model.Endpoint == models.Binary && f.trial.Responder != nil {
		visit := len(f.trial.Visits) - 1
		if name := t.Text("visit", f.trial.Visits[visit]); t.Has("visit") {
			visit = 1 + max(0, t.IndexOf("visit", t.Peek("visit"), name, f.trial.Visits[1:]))
		}
		f.trial = f.trial.Dichotomised(visit)
	}
	if !checkModel(t, f.model, f.trial) {
		return false
	}
	f.logged = f.data.logged
	if f.trial.Endpoint == models.Repeated && t.Has("transform") {
		f.logged = t.Choice("transform", "none", "log") == "log"
	}
	f.logged = f.logged && f.trial.Endpoint == models.Repeated
	if f.logged {
		t.Record("transform", `"log"`)
		var err error
		f.trial, err = logarithms(f.trial)
		if err != nil {
			t.Errorf(t.Peek("transform"), "%v", err)
		}
		return err == nil
	}
	return true
}

// checkModel refuses, by name, a model that does not suit a trial.
func checkModel(t *config.Table, model models.Model, trial *models.Trial) bool {
	refuse := func(suits func(models.Model) bool, format string, args ...any) bool {
		var suited []string
		for _, other := range registry {
			if other.Endpoint == trial.Endpoint && suits(other) {
				suited = append(suited, other.Name)
			}
		}
		t.Errorf(t.Peek("model"), "model %q %s", model.Name, fmt.Sprintf(format, args...)).
			Remedy("choose from %s", fault.Quoted(suited, 9))
		return false
	}
	if model.Endpoint != trial.Endpoint {
		return refuse(func(models.Model) bool { return true }, "needs a %s endpoint, and the data's is %s",
			model.Endpoint, trial.Endpoint)
	}
	if trial.NoBaseline && !model.NoBaseline {
		return refuse(func(m models.Model) bool { return m.NoBaseline },
			"starts from each subject's baseline, and the data have baseline = false")
	}
	for _, event := range trial.Events {
		honours := func(m models.Model) bool { return slices.Contains(m.Handlings, event.Handling) }
		if !honours(model) {
			return refuse(honours, "cannot honour the %s handling of %q", event.Handling, event.Name)
		}
	}
	return true
}

func logarithms(trial *models.Trial) (*models.Trial, error) {
	if trial.Scale == models.PercentChange {
		return trial, fault.Trouble(`transform = "log" needs the values, and the outcome is a percent change`).
			Remedy("use the column of values")
	}
	logged := trial.Clone()
	logged.Outcome = "log " + trial.Outcome
	logged.Unlogged = trial.Outcome
	logged.Scale = models.Measured
	logged.Responder = nil
	logged.Logged = true
	var bad []string
	for _, s := range logged.Subjects {
		for k := stats.Indicator(trial.NoBaseline); k < len(s.Y); k++ {
			if s.Y[k] <= 0 {
				visit := exhibit.VisitName(trial.Visits[k])
				bad = append(bad, fmt.Sprintf("subject %s has %g at %s", s.ID, s.Y[k], visit))
			}
			s.Y[k] = math.Log(s.Y[k])
		}
	}
	if bad != nil {
		return trial, fault.Trouble(`transform = "log" needs values above 0, and %s`, fault.List(bad, 4)).
			Remedy("replace them as the plan says, or remove transform")
	}
	return logged, nil
}

// reported returns a posterior whose estimates are on the scale on which the fit reports them.
func (f *fitStage) reported(posterior models.Posterior) models.Posterior {
	if f.logged {
		return unlogged{posterior}
	}
	return posterior
}
