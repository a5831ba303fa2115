package reports

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// shell is what the plan says of a table or a figure: its number and title, or that it is left out.
type shell struct {
	id            string
	pattern       *regexp.Regexp
	figure        bool
	number, title string
	omit          bool
}

// A sheet of the workbook is named "Table" and the number, and has at most 31 characters for that.
var shellNumber = lazy.Regexp(`^[A-Za-z0-9]([A-Za-z0-9.-]{0,21}[A-Za-z0-9])?$`)

// sameNumber is equal for two numbers that would give their files one name.
func sameNumber(number string) string { return strings.ToLower(strings.ReplaceAll(number, ".", "-")) }

func (s shell) key() string {
	if s.figure {
		return "figures"
	}
	return "tables"
}

func (r *Report) readShells(t *config.Table) {
	for _, figure := range []bool{false, true} {
		for _, entry := range t.Tables(shell{figure: figure}.key()) {
			if s, sound := readShell(entry, figure); sound {
				r.checkShell(entry, s)
				r.shells = append(r.shells, s)
			}
		}
	}
}

func readShell(t *config.Table, figure bool) (s shell, sound bool) {
	sound = t.Require("id", "an id from the report's list of exhibits, such as \"fit.primary.result\"")
	s = shell{
		id:     strings.TrimSpace(t.Text("id", "")),
		figure: figure,
		number: strings.TrimSpace(t.Text("number", "")),
		title:  strings.Join(strings.Fields(t.Text("title", "")), " "),
		omit:   t.Bool("omit", false),
	}
	s.pattern = regexp.MustCompile("(?s)^" + strings.ReplaceAll(regexp.QuoteMeta(s.id), `\*`, ".*") + "$")
	named := s.number != "" || s.title != ""
	switch number := t.Peek("number"); {
	case !sound:
	case number != nil && (number.Kind != config.KindText || !shellNumber().MatchString(s.number)):
		t.Errorf(number, "number is %s", number).
			Remedy(`write up to 23 letters, digits, stops and hyphens in quotes, such as "14.2.1.3a"`)
	case s.omit && named:
		t.Errorf(t.Peek("omit"), "%s is left out, and is also given a number or a title", s.id).Remedy("remove one")
	case !s.omit && !named:
		t.Errorf(t.Peek("id"), "nothing is said of %s", s.id).Remedy("give it a number or a title, or set omit = true")
	case named && strings.Contains(s.id, "*"):
		t.Errorf(t.Peek("id"), "%s stands for several, which cannot share a number or a title", s.id).
			Remedy("give each an entry of its own")
	}
	return s, sound
}

// checkShell refuses an entry that repeats an earlier one's id or number.
func (r *Report) checkShell(t *config.Table, s shell) {
	for _, earlier := range r.shells {
		switch {
		case earlier.figure != s.figure:
		case earlier.id == s.id:
			t.Errorf(t.Peek("id"), "%s has two entries for %s", s.key(), s.id).Remedy("join them")
		case s.number != "" && sameNumber(earlier.number) == sameNumber(s.number):
			t.Errorf(t.Peek("number"), "%s and %s both have the number %s", earlier.id, s.id, s.number).
				Remedy("change one")
		}
	}
}

// distinguish adds ".2" and so on to an id that an earlier table, or an earlier figure, has.
func distinguish(blocks []document.Block) {
	type named struct {
		id     string
		figure bool
	}
	seen := map[named]int{}
	for i, b := range blocks {
		if !b.IsExhibit() {
			continue
		}
		name := named{id: b.ID, figure: b.Kind == document.Figure}
		seen[name]++
		if seen[name] > 1 {
			blocks[i].ID += "." + strconv.Itoa(seen[name])
		}
	}
}

// shellFor returns an exhibit's entry, or nil. One that names it comes before one with a star.
func (r *Report) shellFor(b *document.Block) *shell {
	var found *shell
	for i, s := range r.shells {
		matches := b.IsExhibit() && s.figure == (b.Kind == document.Figure) && s.pattern.MatchString(b.ID)
		if matches && (found == nil || s.id == b.ID) {
			found = &r.shells[i]
		}
	}
	return found
}

// applyShells gives the exhibits their titles and any numbers, and takes out those that are not wanted.
func (c *composer) applyShells() (kept, omitted []document.Block) {
	distinguish(c.blocks)
	for _, b := range c.blocks {
		s := c.shellFor(&b)
		if s != nil && s.omit {
			omitted = append(omitted, b)
			continue
		}
		if s != nil {
			b.Label = s.number
			if s.title != "" {
				b.Text = s.title
			}
		}
		if b.Notice != "" {
			kept = append(kept, document.Block{Kind: document.Paragraph, Text: fmt.Sprintf(b.Notice, b.Text)})
		}
		kept = append(kept, b)
	}
	return kept, omitted
}

// idleShells warns of each entry that is of no exhibit. It is no error, since a table can go when the data change.
func (c *composer) idleShells() (warnings []string) {
	for _, s := range c.shells {
		var ids []string
		for _, b := range c.blocks {
			if b.IsExhibit() && s.figure == (b.Kind == document.Figure) {
				ids = append(ids, b.ID)
			}
		}
		if !slices.ContainsFunc(ids, s.pattern.MatchString) {
			hint := c.name + indexSuffix + " lists every id."
			if closest, found := fault.Closest(s.id, ids); found {
				hint = fmt.Sprintf("The closest is %q, and %s", closest, hint)
			}
			cause := fmt.Sprintf("In %s, no exhibit has the id %q, so its entry has no effect.", s.key(), s.id)
			warnings = append(warnings, cause+" "+hint)
		}
	}
	return warnings
}

const indexSuffix = "-exhibits.csv"

// renderIndex lists the exhibits, with the ids that the pipeline file knows them by. Those left out have no number.
func renderIndex(doc *document.Document) (map[string][]byte, error) {
	rows := [][]string{{"key", "id", "label", "title"}}
	for _, b := range slices.Concat(doc.Blocks, doc.Omitted) {
		if b.IsExhibit() {
			key := shell{figure: b.Kind == document.Figure}.key()
			rows = append(rows, []string{key, results.SafeText(b.ID), b.Label, results.SafeText(b.Text)})
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return map[string][]byte{indexSuffix: out.Bytes()}, err
}
