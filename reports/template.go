package reports

import (
	"embed"
	"maps"
	"slices"
	"strings"
	texttemplate "text/template"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
)

//go:embed templates/*.toml
var builtin embed.FS

// templateVersion is the newest version of the templates' format.
const templateVersion = 1

// The parts of a report that a template can describe.
const (
	forAppendix   = "appendix"
	forFit        = "fit"
	forSimulation = "simulation"
)

// template is the blocks of one part of a report.
type template struct {
	name, scope string
	blocks      []*block
	unused      []string // exhibits of the model that it leaves out, and that a user's copy may ask for
}

// block is a [[block]] of a template. One of heading, text, table, figure and show is set.
type block struct {
	heading, text, caption *phrase
	conditional            bool // the caption has a condition
	notes                  []*phrase
	level                  int
	method                 bool // a text that also goes in a kit's guide
	table, figure, show    string
	id                     string // ends those of its exhibits, in place of any of those three

	columns, rows    []column
	observed         bool
	splitBy, groupBy string
	quantity, label  string
	row              string // stands for the name of the one method
	hold             []string
	reference        float64
	log, percent     bool
	steps, single    bool
	cumulative       bool
	pivot            pivot
}

// column is a column of estimates, repeated for each arm that has the quantity.
type column struct {
	over, header string // with {arm} and {control}
	quantity     string
	cell         []token
	percent      bool
	decimals     int // negative to suit the estimates
}

// token is one number of a cell, such as "({lower},".
type token struct{ prefix, field, suffix string }

// phrase is wording with {{.facts}} in it.
type phrase struct {
	*texttemplate.Template
	place string
}

// TemplateNames lists the built-in templates.
func TemplateNames() []string {
	entries, _ := builtin.ReadDir("templates")
	var names []string
	for _, entry := range entries {
		names = append(names, strings.TrimSuffix(entry.Name(), ".toml"))
	}
	return names
}

// Template returns the text of a built-in template, for a user to edit.
func Template(name string) ([]byte, error) {
	content, err := builtin.ReadFile("templates/" + name + ".toml")
	if err != nil {
		return nil, fault.Cause("there is no template %q", name).
			Remedy("%s", fault.Suggest(name, TemplateNames()))
	}
	return content, nil
}

func parseBuiltin(name string) (*template, error) {
	content, err := Template(name)
	if err != nil {
		return nil, err
	}
	file, err := config.Parse("template "+name, content)
	if err != nil {
		return nil, err
	}
	t := readTemplate(file.Root(), nil)
	return t, file.Err()
}

// parseCustom reads a user's template, and holds it to the exhibits of the one that it replaces.
func parseCustom(name string, content []byte) (*template, error) {
	file, err := config.Parse(name, content)
	if err != nil {
		return nil, err
	}
	root := file.Root()
	if root.Require("name", "the built-in template that this one replaces") {
		original, err := parseBuiltin(root.Choice("name", TemplateNames()...))
		if err == nil && file.Problems() == 0 {
			t := readTemplate(root, original)
			return t, file.Err()
		}
	}
	root.Abandon()
	return nil, file.Err()
}

func readTemplate(root *config.Table, original *template) *template {
	root.Int("version", templateVersion, 1, templateVersion)
	t := &template{name: root.Text("name", ""), scope: root.Choice("for", forFit, forAppendix, forSimulation)}
	t.unused = root.Texts("unused")
	if original != nil {
		t.name = original.name
		t.scope = original.scope
	}
	for _, table := range root.Tables("block") {
		b := readBlock(table, t.scope)
		if original != nil {
			checkExhibit(table, "table", original, func(b *block) string { return b.table })
			checkExhibit(table, "figure", original, func(b *block) string { return b.figure })
		}
		t.blocks = append(t.blocks, b)
	}
	return t
}

func checkExhibit(table *config.Table, key string, original *template, name func(*block) string) {
	names := slices.Clone(original.unused)
	for _, b := range original.blocks {
		if name(b) != "" {
			names = append(names, name(b))
		}
	}
	if v := table.Peek(key); v != nil && !slices.Contains(names, v.Text) {
		table.Errorf(v, "the model has no %s %s", key, v).Remedy("%s", fault.Suggest(v.Text, names))
	}
}

func readBlock(t *config.Table, scope string) *block {
	b := &block{
		heading: readPhrase(t, t.Peek("heading")),
		text:    readPhrase(t, t.Peek("text")),
		table:   t.Text("table", ""),
		figure:  t.Text("figure", ""),
	}
	kinds := 0
	for _, key := range []string{"heading", "text", "table", "figure", "show"} {
		if t.Has(key) {
			kinds++
		}
	}
	if kinds != 1 {
		t.Errorf(nil, "a block needs exactly one of heading, text, table, figure and show")
	}
	if b.heading != nil {
		b.level = t.Int("level", 2, 1, 3)
	}
	if b.text != nil {
		b.method = t.Bool("method", false)
	}
	if b.heading != nil || b.text != nil {
		return b
	}
	b.id = t.Text("id", "")
	b.caption = readPhrase(t, t.Peek("caption"))
	b.conditional = b.caption != nil && strings.Contains(t.Peek("caption").Text, "{{if")
	if notes := t.Peek("notes"); notes != nil {
		for _, note := range notes.List() {
			b.notes = append(b.notes, readPhrase(t, note))
		}
	}
	if t.Has("show") {
		b.show = t.Choice("show", slices.Sorted(maps.Keys(shows(scope)))...)
		b.readLayout(t, scope)
	}
	return b
}

func (b *block) readLayout(t *config.Table, scope string) {
	if scope == forSimulation {
		b.pivot = readPivot(t)
	}
	if scope != forFit {
		return
	}
	b.splitBy = t.Text("split_by", "")
	b.groupBy = t.Text("group_by", "")
	b.hold = t.Texts("hold")
	b.quantity = t.Text("quantity", "difference")
	b.label = t.Text("label", "")
	b.reference = t.Float("reference", 0, config.Finite)
	b.row = t.Text("row", "")
	b.log = t.Bool("log", false)
	b.percent = t.Bool("percent", false)
	b.steps = t.Bool("steps", false)
	b.cumulative = t.Bool("cumulative", false)
	b.single = t.Bool("one_at_a_time", false)
	b.observed = t.Bool("observed", false)
	b.columns = readColumns(t, "columns")
	b.rows = readColumns(t, "rows")
}

func readColumns(t *config.Table, key string) (columns []column) {
	for _, c := range t.Tables(key) {
		c.Require("quantity", "a quantity of results.csv")
		columns = append(columns, column{
			over:     c.Text("over", ""),
			header:   c.Text("header", "{arm}"),
			quantity: c.Text("quantity", ""),
			cell:     readCell(c, "{estimate}", []string{"estimate", "se", "lower", "upper", "p", "mcse"}),
			percent:  c.Bool("percent", false),
			decimals: c.Int("decimals", -1, 0, 10),
		})
	}
	return columns
}

var tokenForm = lazy.Regexp(`^([^{}]*)\{(\w+)\}([^{}]*)$`)

func readCell(t *config.Table, fallback string, fields []string) []token {
	var tokens []token
	for word := range strings.FieldsSeq(t.Text("cell", fallback)) {
		parts := tokenForm().FindStringSubmatch(word)
		if parts == nil {
			t.Errorf(t.Peek("cell"), `each word of cell needs one field, as in "{estimate} ({se})", and %q has not`,
				word)
			return nil
		}
		if i := t.IndexOf("field", t.Peek("cell"), parts[2], fields); i >= 0 {
			tokens = append(tokens, token{prefix: parts[1], field: fields[i], suffix: parts[3]})
		}
	}
	return tokens
}

func readPhrase(t *config.Table, v *config.Value) *phrase {
	if v == nil {
		return nil
	}
	parsed, err := texttemplate.New("text").Option("missingkey=error").Parse(t.TextOf("text", v))
	if err != nil {
		t.Errorf(v, "%v", err).Remedy("write a fact as {{.name}}")
	}
	return &phrase{Template: parsed, place: t.File().Place(v)}
}

// fill returns the phrase with the facts in it. A user's text is only ever a fact, so it is never
// read as template syntax.
func (p *phrase) fill(facts map[string]string) (string, error) {
	if p == nil {
		return "", nil
	}
	var text strings.Builder
	if err := p.Execute(&text, facts); err != nil {
		return "", fault.Cause("%s: %w", p.place, err).
			Remedy("the facts here are %s", strings.Join(slices.Sorted(maps.Keys(facts)), ", "))
	}
	return strings.Join(strings.Fields(text.String()), " "), nil
}
