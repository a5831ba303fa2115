package starter

import (
	"github.com/lacuna/lacuna/models"
)

// writeAnalyses writes what an analysis plan would usually have for an endpoint.
func (d *draft) writeAnalyses(endpoint models.Endpoint) {
	d.line("")
	d.explain(`Each test is two-sided at 5%. In each fit, set better to "lower" or "higher" ` +
		"for the findings to speak of benefit and harm.")
	switch endpoint {
	case models.Binary:
		d.writeEnumeration("primary", "data")
	case models.TimeToEvent:
		d.writeFit("primary", "data", "cox", "Cox regression, and imputation after dropout.")
		d.writeSweep("primary", "MAR", "JR")
		d.writeTipping("delta", "primary")
	case models.Count:
		d.writeFit("primary", "data", "counts", "Negative binomial regression, and imputation after dropout.")
		d.writeSweep("primary", "MAR", "JR", "CR")
		d.writeTipping("delta", "primary")
	case models.Slope:
		// No other model takes measurements at any times, so the paper's is no mere alternative.
		d.writeFit("primary", "data", "slopes", "Rates of change, ended by death or withdrawal: Wu and Carroll (1988).")
		d.set("variance", "ml", "the paper's estimates by moments give intervals that are too narrow")
		d.writeTipping("censoring", "primary")
	default:
		d.writeFit("primary", "data", "mmrm", "An MMRM with an unstructured covariance, tested at the last visit.")
		d.set("df", "kenward-roger", `or "satterthwaite"`)
		d.writeFit("imputed", "data", "refbased", "Multiple imputation, an ANCOVA and Rubin's rules.")
		d.line("mmrm = false   # it is fitted above")
		d.writeSweep("imputed", "MAR", "JR", "CR", "CIR")
		d.writeTipping("delta", "imputed")
	}
}

func (d *draft) writeEnumeration(name, data string) {
	d.writeFit(name, data, "enumeration", "")
	d.check("Dropouts count as not having the outcome. That is non-responder imputation only if yes is a response.")
	d.set("test", "chi-square", `or "fisher"; for the CMH test, set strata to some covariates instead`)
	d.line("\n# How many of the dropouts must have the outcome for the conclusion to change?")
	d.line("[tipping.%s]", name)
	d.set("fit", name, "")
}

func (d *draft) writeFit(name, data, model, purpose string) {
	d.line("")
	if purpose != "" {
		d.explain(purpose)
	}
	d.line("[fit.%s]", name)
	d.set("data", data, "")
	d.set("model", model, "")
}

var strategyNames = map[string]string{
	"MAR": "missing at random",
	"JR":  "jump to reference",
	"CR":  "copy reference",
	"CIR": "copy increments in reference",
}

func (d *draft) writeSweep(fit string, strategies ...string) {
	d.line("\n[sweep.strategies]")
	d.set("fit", fit, "")
	d.line("scenarios = [")
	for _, strategy := range strategies {
		d.line("  { strategy = %q },%s", strategy, comment(strategyNames[strategy]))
	}
	d.line("]")
}

func (d *draft) writeTipping(name, fit string) {
	d.line("\n# How far must the treated arms' dropouts differ for the conclusion to change?")
	d.line("[tipping.%s]", name)
	d.set("fit", fit, "")
}
