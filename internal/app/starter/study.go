package starter

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// mostEndpoints is how many parameters a drafted study takes. A laboratory file has hundreds.
const mostEndpoints = 20

// studyModels are those that a study is drafted with. Each has an assumption for the claims' search to vary.
var studyModels = map[models.Endpoint]string{
	models.Repeated:    "refbased",
	models.Binary:      "enumeration",
	models.TimeToEvent: "cox",
	models.Count:       "counts",
	models.Slope:       "slopes",
}

// endpoint is one parameter of a study, as it would be drafted alone.
type endpoint struct {
	parameter
	name string
	kind models.Endpoint
	keys *config.Value // of its ingest section
}

// DraftStudy writes a pipeline file with every parameter as an endpoint, and a sequence of claims.
func DraftStudy(data Data) (Result, error) {
	d := &draft{Data: data}
	if err := d.chooseRows(); err != nil {
		return Result{}, err
	}
	all := d.parameters.all
	if len(all) < 2 || len(all) > mostEndpoints {
		return Result{}, fault.Cause("%s has %s, and a study is drafted for 2 to %d",
			data.Path, fault.Count(len(all), "parameter"), mostEndpoints).
			Remedy("leave out --study, and add entries of each to that draft")
	}
	d.line("# Drafted by lacuna init --study. The roles are guesses from the columns' names: check each one.")
	d.line("# lacuna plan --expand shows every section in full.")
	d.line("version = 1")
	d.line(`title = "The study's claims, and their sensitivity to missing data"`)
	d.line("seed = 1\n")
	endpoints, arms, warnings, err := d.draftEach(all)
	if err != nil {
		return Result{}, err
	}
	d.writeEndpoints(endpoints)
	d.writeStudyFit(endpoints)
	d.writeClaims(endpoints, arms)
	d.line("\n# How far must the dropouts differ for each claim to fall?")
	d.line("[tipping.claims]")
	d.set("testing", "claims", "")
	d.line("\n[report.appendix]")
	return Result{Text: d.text.String(), Blanks: d.blanks, Guesses: d.guesses, Warnings: warnings}, nil
}

// draftEach drafts the parameters one by one, and keeps their guesses. It returns the first one's treated arms.
func (d *draft) draftEach(all []parameter) (endpoints []endpoint, arms []string, warnings []fault.Warning, err error) {
	for _, p := range all {
		data := d.Data
		data.Parameter = p.code
		alone, err := Draft(data)
		if fault.IsInput(err) {
			d.check("%s is left out: %s", p.code, fault.CauseOf(err))
			continue
		}
		if err != nil {
			return nil, nil, nil, err
		}
		file, err := config.Parse("draft", []byte(alone.Text))
		if err != nil {
			return nil, nil, nil, err
		}
		keys := file.Root().Field("ingest").Field("data")
		kind := models.Endpoint(keys.Field("endpoint").Text)
		name := entryName(p.code, endpoints)
		endpoints = append(endpoints, endpoint{parameter: p, name: name, kind: kind, keys: keys})
		for _, guess := range alone.Guesses {
			d.check("%s", guess)
		}
		for _, blank := range alone.Blanks {
			key, remark, _ := strings.Cut(blank, ": ")
			d.ask(key, remark)
		}
		for _, warning := range alone.Warnings {
			warning.Cause = p.code + ": " + warning.Cause
			warnings = append(warnings, warning)
		}
		if arms == nil {
			arms = alone.treated
		}
	}
	if endpoints == nil {
		return nil, nil, nil, fault.Cause("no parameter of %s can be analysed", d.Path).
			Remedy("draft one with --paramcd to see why")
	}
	return endpoints, arms, warnings, nil
}

// entryName makes a name for a section out of a parameter's code.
func entryName(code string, earlier []endpoint) string {
	const longest = 30
	isForeign := func(r rune) bool { return !unicode.In(r, unicode.L, unicode.N) }
	words := strings.FieldsFunc(strings.ToLower(code), isForeign)
	letters := []rune(strings.Join(words, "_"))
	name := string(letters[:min(len(letters), longest)])
	if name == "" || slices.ContainsFunc(earlier, func(e endpoint) bool { return e.name == name }) {
		name += fmt.Sprint(len(earlier) + 1)
	}
	return name
}

// writeEndpoints writes once each key that is the same for all, and the rest entry by entry.
func (d *draft) writeEndpoints(endpoints []endpoint) {
	isShared := func(key string) bool {
		first := endpoints[0].keys.Field(key)
		return first != nil && !slices.ContainsFunc(endpoints, func(e endpoint) bool {
			return e.keys.Field(key) == nil || e.keys.Field(key).String() != first.String()
		})
	}
	d.line("\n[ingest.data]")
	for i, key := range endpoints[0].keys.Keys {
		if isShared(key) {
			d.line("%s = %s", config.Key(key), endpoints[0].keys.Items[i])
		}
	}
	for _, e := range endpoints {
		own := new(config.Value)
		for i, key := range e.keys.Keys {
			if !isShared(key) {
				own.Keys = append(own.Keys, key)
				own.Items = append(own.Items, e.keys.Items[i])
			}
		}
		d.line("each.%s = %s%s", config.Key(e.name), own, comment(e.label))
	}
}

func (d *draft) writeStudyFit(endpoints []endpoint) {
	d.line("\n# One fit for each endpoint. No name says which way is benefit, and a claim needs to know.")
	d.line("[fit.primary]")
	d.set("data", "data", "")
	usual := studyModels[endpoints[0].kind]
	d.set("model", usual, "")
	d.ask("better", `"lower" or "higher", for each endpoint`)
	for _, e := range endpoints {
		keys := "better = " + config.Quote(Blank)
		if model := studyModels[e.kind]; model != usual {
			keys += ", model = " + config.Quote(model)
		}
		if e.kind == models.Slope {
			keys += `, variance = "ml"`
		}
		d.line("each.%s = { %s }", config.Key(e.name), keys)
	}
}

func (d *draft) writeClaims(endpoints []endpoint, arms []string) {
	d.line("")
	d.check("The claims are in an arbitrary order. Give them the plan's order and procedure.")
	d.line("[testing.claims]")
	d.set("procedure", "sequence", `or "holm", "hochberg", "all" or "graph"`)
	d.line("claims = [")
	if arms == nil {
		arms = []string{Blank}
		d.ask("arm", "the treated arm of each claim")
	}
	for _, arm := range slices.Backward(arms) {
		for _, e := range endpoints {
			name := e.code
			if len(arms) > 1 {
				name += ", " + arm
			}
			d.line("  { name = %s, fit = %s, arm = %s },",
				config.Quote(name), config.Quote("primary-"+e.name), config.Quote(arm))
		}
	}
	d.line("]")
}
