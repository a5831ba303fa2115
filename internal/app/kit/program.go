package kit

import (
	"bytes"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"text/template"

	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

//go:embed check.R.tmpl
var programText string

// programFacts is what check.R.tmpl asks for. The lists hold R code.
type programFacts struct {
	DataFile, EstimatesFile, Format string
	TextColumns                     []string

	Visit            string // its AVISITN, or "" for an outcome without visits
	Single           bool   // a row may have no outcome
	Stratum, Outcome string
	Terms            []string
	Program          models.Program

	Alternative  string
	Margin, Tail float64
	Ratio        bool
	HasErrors    bool // each dataset has a standard error

	Arms, Results []string
	Treatments    []string // the values of TRTP, control first
	// Scores are the arms', and Trend is lacuna's result for them. Both are empty without a test of trend.
	Scores []string
	Trend  string
	EDF    string // its column, or "" if it holds nothing
}

// program sets the analysis's own R code, and the pooling rule's, in a program that reads the kit and checks it.
func (k *Kit) program() ([]byte, error) {
	facts := programFacts{
		DataFile:      k.dataFile(),
		EstimatesFile: k.estimatesFile(),
		Format:        k.Format,
		Single:        k.Single,
		Stratum:       k.stratum(),
		Outcome:       k.outcome(),
		Terms:         k.modelTerms(),
		Program:       k.Program,
		Alternative:   string(k.Test.Alternative),
		Margin:        k.Test.Margin,
		Tail:          k.Test.Tail(),
		Ratio:         k.Contrast.Ratio,
		HasErrors:     k.Pooling != models.Jackknife,
	}
	if k.Test.Alternative == models.TwoSided {
		facts.Alternative = "two.sided"
	}
	if k.Visit > 0 {
		facts.Visit = results.FormatNumber(k.visitNumber(k.Visit))
	}
	if k.Pooling == models.Rubin && k.Arms[0].DF > 0 {
		facts.EDF = k.edfColumn()
	}
	for _, name := range distinctASCII(k.Trial.Arms) {
		facts.Treatments = append(facts.Treatments, k.asRead(name))
	}
	for _, c := range k.layOut().columns {
		if c.text {
			facts.TextColumns = append(facts.TextColumns, rText(c.name))
		}
	}
	for i, arm := range k.Arms {
		facts.Arms = append(facts.Arms, rText(k.Trial.Arms[i+1]))
		facts.Results = append(facts.Results, rResult(k.Test.Judge(arm.Pooled)))
	}
	if k.Trend != nil {
		ofNoTrend := k.Test
		ofNoTrend.Margin = 0
		facts.Trend = rResult(ofNoTrend.Judge(k.Trend))
		for _, score := range k.Scores {
			facts.Scores = append(facts.Scores, fmt.Sprint(score))
		}
	}

	program, err := template.New("").Funcs(template.FuncMap{"text": rText, "join": strings.Join}).Parse(programText)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = program.Execute(&out, facts)
	return out.Bytes(), err
}

func rResult(e models.Estimate) string {
	return fmt.Sprintf("c(%v, %v, %v, %v, %v)", e.Value, e.SE, e.Lower, e.Upper, e.P)
}

// asRead returns R code for what the program's reader makes of a text in a dataset.
func (k *Kit) asRead(text string) string {
	switch {
	case k.Format == CSV:
		return rText(results.SafeText(text))
	case k.Format == JSON && text == "null":
		return "NA"
	case k.Format == JSON:
		return rText(strings.Trim(string(appendText(nil, text)), `"`))
	}
	return rText(text)
}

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

// outcome returns what is analysed, in the kit's columns.
func (k *Kit) outcome() string {
	switch {
	case k.Responder != nil:
		return `1 * (CRIT1FL == "Y")`
	case k.Trial.Logged && k.OfChange:
		return "log(AVAL / BASE)"
	case k.Trial.Logged:
		return "log(AVAL)"
	case k.OfChange:
		return "CHG"
	case k.Trial.Scale == models.PercentChange:
		return "PCHG"
	}
	return "AVAL"
}

func (k *Kit) modelTerms() []string {
	terms := []string{"arm"}
	switch {
	case k.Baseline && k.Trial.Logged:
		terms = append(terms, "log(BASE)")
	case k.Baseline:
		terms = append(terms, "BASE")
	}
	return append(terms, k.terms(k.Covariates)...)
}

// stratum numbers the levels, since two combinations of their names could read alike.
func (k *Kit) stratum() string {
	terms := k.terms(k.Strata)
	if terms == nil {
		return "1"
	}
	for i, term := range terms {
		terms[i] = "as.integer(" + term + ")"
	}
	return "with(d, paste(" + strings.Join(terms, ", ") + "))"
}

// terms returns covariates as an R formula has them.
func (k *Kit) terms(covariates []string) (terms []string) {
	names := k.covariateNames()
	for _, c := range k.Trial.Covariates {
		switch {
		case !slices.Contains(covariates, c.Name):
		case c.Levels == nil:
			terms = append(terms, names[c.Name])
		default:
			terms = append(terms, "factor("+names[c.Name]+")")
		}
	}
	return terms
}
