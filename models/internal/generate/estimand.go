package generate

import (
	"cmp"
	"fmt"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// Estimand is what an analysis plan adds to a RepeatedSpec.
type Estimand struct {
	// Event, if set, makes leaving a treatment-policy event of this name, after which the share Retrieved
	// is still measured.
	Event     string  `toml:"event,omitempty"`
	Retrieved float64 `toml:"retrieved,omitzero"`
	// Responder spells responder out, by scale and comparison.
	Responder map[string]map[string]float64 `toml:"responder,omitempty"`
	// Composites are the composite events of the trial that the spec was calibrated to.
	Composites []Composite `toml:"composites,omitempty"`

	responder models.Responder
	view      View
}

// ReadEstimand returns the spec with `event`, `retrieved` and `responder` read.
func (s RepeatedSpec) ReadEstimand(t *config.Table) RepeatedSpec {
	if t.Has("event") || t.Has("retrieved") {
		t.Require("event", "the name of the intercurrent event")
		s.Event = t.Text("event", "")
		s.Retrieved = t.Float("retrieved", 0, config.Range{Max: 1})
	}
	s.SetResponder(models.ReadResponder(t))
	return s
}

// SetResponder makes the truths those of a responder analysis.
func (p *Estimand) SetResponder(responder models.Responder) {
	p.responder = responder
	p.Responder = map[string]map[string]float64{}
	for _, limit := range responder {
		of := cmp.Or(string(limit.Of), "value")
		if p.Responder[of] == nil {
			p.Responder[of] = map[string]float64{}
		}
		p.Responder[of][limit.Word()] = limit.Bound
	}
}

func (p *Estimand) apply(design *models.Trial) *models.Trial {
	design.Responder = p.responder
	if p.Event != "" {
		design.Events = []models.Event{{Name: p.Event, Handling: models.TreatmentPolicy}}
	}
	for _, c := range p.Composites {
		design.Events = append(design.Events, c.event)
	}
	return design
}

// add adds a subject who left, or had an event, after its last visit.
func (p *Estimand) add(r *models.Replicate, arm int, y []float64, last int, why cause, retrieval *random.Stream) {
	var events []int
	if n := len(r.Full.Events); n > 0 {
		events = make([]int, n)
	}
	first := 0 // the first visit that the event affects; a completer has none
	if last < len(y)-1 {
		first = last + 1
	}
	retrieved := p.Event != "" && retrieval.Uniform() < p.Retrieved
	switch {
	case why.isComposite():
		events[len(events)-len(p.Composites)+int(why)] = first
	case p.Event != "":
		events[0] = first
	}
	if retrieved || why.isComposite() {
		last = len(y) - 1
	}
	AddSubject(r, arm, y, last, why != uninformative)
	index := len(r.Full.Subjects) - 1
	r.Full.Subjects[index].Events = events
	r.Observed.Subjects[index].Events = events
}

// responseRates returns, by visit, the proportion of a very large arm who respond.
func (g *Repeated) responseRates(design *models.Trial, truth models.Scenario, arm int) []float64 {
	stream := random.Seed(0).For("response").Stream()
	rates := make([]float64, len(design.Visits))
	y := make([]float64, len(design.Visits))
	extend := g.mechanism(g, truth, arm, stream)
	draw := g.noise(stream, g.Setup.Limits)
	a := &g.Setup.Arms[arm]
	causes := random.Seed(0).For("causes").Stream()
	for range surveyed {
		last := g.observe(&a.Class, y, stream)
		why := a.pick(last, len(y), causes)
		g.course(arm, why, extend)(y, last, draw)
		for k := range y {
			failed := why.isComposite() && k > last
			if !failed && design.Responds(y[k], y[0]) {
				rates[k] += 1.0 / surveyed
			}
		}
	}
	return rates
}

// responseTruths returns the shares of a very large trial who respond, and their differences.
func (g *Repeated) responseTruths(truth models.Scenario) []models.Estimate {
	design := g.Design()
	rates := make([][]float64, len(design.Arms))
	for arm := range rates {
		rates[arm], _ = g.corrections.Get(fmt.Sprint("response", truth.Values, arm), func() ([]float64, error) {
			return g.responseRates(design, truth, arm), nil
		})
	}
	return ResponseTruths(design, rates)
}

// ResponseTruths labels the shares who respond, by arm and visit, and their differences.
func ResponseTruths(design *models.Trial, rates [][]float64) (truths []models.Estimate) {
	for arm, name := range design.Arms {
		for k := 1; k < len(design.Visits); k++ {
			truths = append(truths, models.Point(rates[arm][k]).Of("risk", name, design.Visits[k]))
			if arm != models.Control {
				difference := models.Point(rates[arm][k] - rates[models.Control][k])
				truths = append(truths, difference.Of(models.Difference, name, design.Visits[k]))
			}
		}
	}
	return truths
}
