package starter

import (
	"github.com/lacuna/lacuna/models"
)

// alternative is a paper's model, which the draft offers in comments.
type alternative struct {
	model    string
	endpoint models.Endpoint
	purpose  string
}

var alternatives = []alternative{
	{
		model:    "longitudinal",
		endpoint: models.Repeated,
		purpose:  "A Bayesian pattern mixture: Kaciroti and Little (2021).",
	},
	{
		model:    "mixture",
		endpoint: models.Repeated,
		purpose:  "For an outcome far from normal: Linero and Daniels (2015). It is slow, and takes no covariates.",
	},
	{
		model:    "binary",
		endpoint: models.Binary,
		purpose:  "A Bayesian pattern mixture for yes or no, which starts from MAR: Kaciroti et al. (2009).",
	},
	{
		model:    "survival",
		endpoint: models.TimeToEvent,
		purpose:  "A difference in cumulative incidence: Kaciroti et al. (2012). Set its horizon.",
	},
}

func (d *draft) writeAlternatives(endpoint models.Endpoint) {
	// Both papers' models of a repeated outcome start from the baseline.
	if endpoint != models.Repeated || !d.lacksBaseline() {
		d.offer(endpoint, "data")
	}
	if endpoint == models.Repeated && d.criterion() != nil {
		d.offer(models.Binary, "responders")
	}
}

func (d *draft) offer(endpoint models.Endpoint, data string) {
	for _, a := range alternatives {
		if a.endpoint != endpoint {
			continue
		}
		d.line("")
		d.explain("An alternative, which runs once its sections are uncommented.")
		d.explain(a.purpose)
		d.line("# [fit.%s]", a.model)
		d.line("# data = %q", data)
		d.line("# model = %q", a.model)
		d.line("# [tipping.%s]", a.model)
		d.line("# fit = %q", a.model)
	}
}
