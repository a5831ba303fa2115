package kit

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// Kit is one scenario of a fit, and how it is to be handed over.
type Kit struct {
	*models.Review
	Trial   *models.Trial
	Outcome string
	Test    models.Test
	Ratio   bool

	Name, Format string
	Column       string // of the imputation's number
	// PrimaryOnly leaves out the other visits, and Of is how many datasets the fit has.
	PrimaryOnly bool
	Of          int

	Software, Assumption string
	Seed                 int

	member string
}

// Files returns the imputed datasets, which are subject-level, and the other files, each by name.
func (k *Kit) Files(ctx context.Context) (private, public map[string][]byte, err error) {
	k.member = sasName(k.Name, "ADMI", nil)
	imputations, err := k.imputations(ctx).write(k.Format)
	estimates, estimatesErr := k.estimates().write(k.Format)
	program, programErr := k.program()
	private = map[string][]byte{k.dataFile(): imputations}
	public = map[string][]byte{
		k.estimatesFile():     estimates,
		k.programFile():       program,
		k.Name + "-guide.txt": []byte(k.guide()),
	}
	return private, public, cmp.Or(ctx.Err(), err, estimatesErr, programErr)
}

func (k *Kit) dataFile() string      { return k.Name + "." + k.Format }
func (k *Kit) estimatesFile() string { return k.Name + "-estimates." + k.Format }
func (k *Kit) programFile() string   { return k.Name + "-check.R" }

//go:embed check.R.tmpl
var programText string

// rText writes text as an R string in ASCII, in which nothing is syntax.
func rText(text string) string {
	out := []byte{'"'}
	for _, r := range strings.ReplaceAll(text, "\x00", " ") {
		if r < ' ' || r > '~' || r == '"' || r == '\\' {
			out = fmt.Appendf(out, `\U{%x}`, r)
		} else {
			out = append(out, byte(r))
		}
	}
	return string(append(out, '"'))
}

// terms returns covariates as an R formula has them.
func (k *Kit) terms(covariates []string) (terms []string) {
	names := k.covariateNames()
	for _, c := range k.Trial.Covariates {
		if slices.Contains(covariates, c.Name) && c.Levels == nil {
			terms = append(terms, names[c.Name])
		} else if slices.Contains(covariates, c.Name) {
			terms = append(terms, "factor("+names[c.Name]+")")
		}
	}
	return terms
}

func (k *Kit) formula() string {
	response, baseline := "AVAL", "BASE"
	switch {
	case k.Trial.Logged && k.OfChange:
		response = "log(AVAL / BASE)"
	case k.Trial.Logged:
		response, baseline = "log(AVAL)", "log(BASE)"
	case k.OfChange:
		response = "CHG"
	case k.Trial.Scale == models.PercentChange:
		response = "PCHG"
	}
	terms := []string{"arm"}
	if k.Baseline {
		terms = append(terms, baseline)
	}
	terms = append(terms, k.terms(k.Covariates)...)
	switch k.Analysis {
	case models.Logistic:
		response = "y"
	case models.Cox:
		response = "Surv(AVAL, CNSR == 0)"
		terms = append(terms, "strata(stratum)")
	case models.NegativeBinomial:
		terms = append(terms, "offset(log(EXPOSURE))")
	default:
	}
	return response + " ~ " + strings.Join(terms, " + ")
}

func (k *Kit) program() ([]byte, error) {
	var texts []string
	for _, c := range k.layOut().columns {
		if c.text {
			texts = append(texts, rText(c.name))
		}
	}
	var names, results []string
	for i, arm := range k.Arms {
		e := k.Test.Judge(arm.Pooled)
		names = append(names, rText(k.Trial.Arms[i+1]))
		results = append(results, fmt.Sprintf("c(%v, %v, %v, %v, %v)", e.Value, e.SE, e.Lower, e.Upper, e.P))
	}
	kinds := map[models.Method]string{
		models.ANCOVA:           "ancova",
		models.MantelHaenszel:   "mh",
		models.Logistic:         "logistic",
		models.Cox:              "cox",
		models.NegativeBinomial: "counts",
		models.ChiSquare:        "chi",
		models.Fisher:           "fisher",
		models.CMH:              "cmh",
	}
	program, err := template.New("").Funcs(template.FuncMap{"text": rText, "join": strings.Join}).Parse(programText)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = program.Execute(&out, struct {
		*Kit
		Kind, Data, Estimates, Program, Formula string
		Responders, Jackknife                   bool
		Texts, StrataTerms, Names, Results      []string
	}{
		Kit:         k,
		Kind:        kinds[k.Analysis],
		Data:        k.dataFile(),
		Estimates:   k.estimatesFile(),
		Program:     k.programFile(),
		Formula:     k.formula(),
		Responders:  k.responders(),
		Jackknife:   k.Pooling == models.Jackknife,
		Texts:       texts,
		StrataTerms: k.terms(k.Strata),
		Names:       names,
		Results:     results,
	})
	return out.Bytes(), err
}

// guide is a paragraph for the analysis data reviewer's guide.
func (k *Kit) guide() string {
	text := fmt.Sprintf("Missing values of %s were imputed with %s, with the random seed %d, from %s. "+
		"The assumption is: %s. %s holds %s, numbered by %s; DTYPE flags the imputed rows.",
		k.Outcome, k.Software, k.Seed, k.Imputation, k.Assumption, k.dataFile(), fault.Count(k.Count, "completed dataset"), k.Column)
	say := func(holds bool, format string, args ...any) {
		if holds {
			text += " " + fmt.Sprintf(format, args...)
		}
	}
	say(k.Pooling == models.Jackknife, "The values are conditional means. The first dataset is whole, "+
		"and each later one is imputed and analysed without one subject.")
	say(k.PrimaryOnly, "Only the visit of the conclusion is included.")
	say(true, "Each is analysed by %s", k.Analysis)
	say(k.Trial.Visits != nil, "at %s", exhibit.VisitName(slices.Concat(k.Trial.Visits, []string{""})[k.Visit]))
	adjusted := slices.Concat([]string{"the baseline"}[:stats.Indicator(k.Baseline)], k.Covariates)
	say(len(adjusted) > 0, "with adjustment for %s", strings.Join(adjusted, " and "))
	say(k.Strata != nil, "within strata of %s", strings.Join(k.Strata, ", "))
	text += "."
	say(k.Pooling != "", "The results are pooled by %s.", k.Pooling)
	say(true, "%s holds each dataset's contrast with %s%s.",
		k.estimatesFile(), k.Trial.Arms[models.Control], map[bool]string{true: ", as a logarithm"}[k.Ratio])
	say(true, "%s redoes the analysis from these files with R's standard packages, and compares the results.",
		k.programFile())
	say(k.Approximate, "The appendix summarises the model's posterior directly, "+
		"so its figures are close to these and not equal to them.")
	say(!k.Approximate && k.Count < k.Of,
		"The appendix pools all %d datasets, so its figures differ from these by Monte Carlo error.",
		k.Of)
	for i, arm := range k.Arms {
		say(arm.Note != "", "For %s, %s.", k.Trial.Arms[i+1], arm.Note)
	}
	return text + "\n"
}
