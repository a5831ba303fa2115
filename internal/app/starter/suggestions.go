package starter

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

var reasonNames = []string{"DCREASCD", "DCSREAS", "DCTREAS", "DCREAS", "DCDECOD", "REASON", "CNSDTDSC"}

// suggestsTreatment matches the reasons for leaving that plans commonly put down to the treatment.
var suggestsTreatment = lazy.Regexp(`(?i)adverse|efficacy|^(ae|loe)$`)

// suggest writes, as comments, the keys that only the plan can settle. It names only what the data have.
func (d *draft) suggest(endpoint models.Endpoint) {
	if endpoint == models.Repeated || endpoint == models.Slope {
		d.explain("Set unit, if the data do not give the outcome's.")
	}
	if endpoint != models.Repeated && endpoint != models.Binary {
		d.explain(`Set time_unit to "days", "weeks", "months" or "years", if the data do not say.`)
	}
	if endpoint == models.Slope {
		return
	}
	d.suggestCovariates(endpoint)
	// An enumeration treats all dropouts alike.
	if endpoint != models.Binary {
		d.suggestReasons()
	}
}

func (d *draft) suggestCovariates(endpoint models.Endpoint) {
	var names []string
	for _, group := range [][]string{{"AGE"}, {"SEX", "GENDER"}, {"REGION", "REGION1"}} {
		c := d.find(group...)
		// A constant, or one that some subjects lack, would stop the run.
		if c == nil || len(c.Values) < 2 || c.Missing > 0 {
			continue
		}
		// An enumeration takes covariates only as strata.
		if endpoint != models.Binary || c.Holds() == tabular.TextType {
			names = append(names, c.Name)
		}
	}
	if names != nil {
		d.line("# covariates = %s   # those of the plan; none is used until this is set", array(names))
	}
}

func (d *draft) suggestReasons() {
	column := d.find(reasonNames...)
	if column == nil {
		return
	}
	d.line("# reason = %s   # for strategies that go by the reason for leaving", config.Quote(column.Name))
	var reasons []string
	for _, value := range column.Values {
		if suggestsTreatment().MatchString(value) {
			reasons = append(reasons, value)
		}
	}
	if reasons != nil {
		slices.Sort(reasons)
		d.line("# informative = { %s = %s }   # the dropouts that may differ; default: all",
			config.Key(column.Name), array(reasons))
	}
}
