package course

import (
	"cmp"
	"fmt"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// Plan is what an analysis plan adds to a Spec.
type Plan struct {
	// Event, if set, makes leaving a treatment-policy event of this name, after which the share Retrieved is still measured.
	Event     string  `toml:"event,omitempty"`
	Retrieved float64 `toml:"retrieved,omitzero"`
	// Responder spells responder out, by scale and comparison.
	Responder map[string]map[string]float64 `toml:"responder,omitempty"`

	responder  models.Responder
	scale      models.Scale
	noBaseline bool
}

// ReadPlan returns the spec with `event`, `retrieved` and `responder` read.
func (s Spec) ReadPlan(t *config.Table) Spec {
	if t.Has("event") || t.Has("retrieved") {
		t.Require("event", "the name of the intercurrent event")
		s.Event, s.Retrieved = t.Text("event", ""), t.Float("retrieved", 0, config.Range{Max: 1})
	}
	s.SetResponder(models.ReadResponder(t), models.Measured)
	return s
}

// SetResponder makes the truths those of a responder analysis.
func (p *Plan) SetResponder(responder models.Responder, scale models.Scale) {
	p.responder, p.scale, p.Responder = responder, scale, map[string]map[string]float64{}
	for _, limit := range responder {
		of := cmp.Or(string(limit.Of), "value")
		if p.Responder[of] == nil {
			p.Responder[of] = map[string]float64{}
		}
		p.Responder[of][limit.Word()] = limit.Bound
	}
}

func (p *Plan) apply(design *models.Trial) *models.Trial {
	design.Responder, design.Scale, design.NoBaseline = p.responder, p.scale, p.noBaseline
	if p.Event != "" {
		design.Events = []models.Event{{Name: p.Event, Handling: models.TreatmentPolicy}}
	}
	return design
}

// add adds a subject who left, or had the event, after its last visit.
func (p *Plan) add(r *models.Replicate, arm int, y []float64, last int, retrieval *random.Stream) {
	if p.Event == "" {
		AddSubject(r, arm, y, last)
		return
	}
	events := []int{(last + 1) % len(y)}
	if retrieval.Uniform() < p.Retrieved {
		last = len(y) - 1
	}
	AddSubject(r, arm, y, last)
	at := len(r.Full.Subjects) - 1
	r.Full.Subjects[at].Events, r.Observed.Subjects[at].Events = events, events
}

// responseTruths returns the shares of a very large trial who respond, and their differences.
func (g *Generator) responseTruths(truth models.Scenario) (truths []models.Estimate) {
	design := g.Design()
	var control []float64
	for arm, name := range design.Arms {
		shares, _ := g.corrections.Get(fmt.Sprint("response", truth.Values, arm), func() ([]float64, error) {
			stream := random.Seed(0).For("response").Stream()
			shares, y := make([]float64, len(design.Visits)), make([]float64, len(design.Visits))
			extend, draw := g.mechanism(g, truth, arm, stream), g.noise(stream, g.Setup.Limits)
			for range surveyed {
				extend(y, g.observe(&g.Setup.Arms[arm].Class, y, stream), draw)
				for k := range y {
					shares[k] += float64(stats.Indicator(design.Responds(y[k], y[0]))) / surveyed
				}
			}
			return shares, nil
		})
		if arm == models.Control {
			control = shares
		}
		for k := 1; k < len(shares); k++ {
			if truths = append(truths, models.Point(shares[k]).Of("risk", name, design.Visits[k])); arm != models.Control {
				truths = append(truths, models.Point(shares[k]-control[k]).Of(models.Difference, name, design.Visits[k]))
			}
		}
	}
	return truths
}
