package reports

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/reports/internal/document"
)

// number applies the shells, drops the headings of empty sections, and labels the sections, tables and figures.
func (c *composer) number() (blocks, omitted []document.Block) {
	blocks, omitted = c.applyShells()
	blocks = withoutEmptySections(blocks)
	var section []int // the number of the latest heading, as in 2.1
	counters := map[document.Kind]*counter{
		document.Table:  {noun: "Table", first: c.firstTable},
		document.Figure: {noun: "Figure", first: c.firstFigure},
		document.Sheet:  {noun: "Listing", first: "1"},
	}
	for _, b := range blocks {
		if b.IsExhibit() && b.Label != "" {
			counters[b.Kind].taken = append(counters[b.Kind].taken, sameNumber(b.Label))
		}
	}
	for i := range blocks {
		b := &blocks[i]
		switch {
		case b.Kind == document.Heading:
			if b.Level > len(section) { // no level is skipped
				section = append(section, 0)
				b.Level = len(section)
			}
			section = section[:b.Level]
			section[b.Level-1]++
			b.Label = sectionLabel(section)
		case b.IsExhibit():
			b.Label = counters[b.Kind].label(b.Label)
		}
	}
	link(blocks)
	return blocks, omitted
}

// counter numbers the exhibits of one kind, and passes over the numbers that the user has given out.
type counter struct {
	noun, first string
	steps       int
	taken       []string
}

// label takes the user's number, or "" for the next.
func (c *counter) label(given string) string {
	for given == "" {
		if next := countOn(c.first, c.steps); !slices.Contains(c.taken, sameNumber(next)) {
			given = next
		}
		c.steps++
	}
	return c.noun + " " + given
}

// withoutEmptySections works backwards, so that a section goes too if all its subsections do.
func withoutEmptySections(blocks []document.Block) []document.Block {
	for i := len(blocks) - 1; i >= 0; i-- {
		if blocks[i].Kind == document.Heading && endsSection(blocks[i+1:], blocks[i].Level) {
			blocks = slices.Delete(blocks, i, i+1)
		}
	}
	return blocks
}

// endsSection reports whether a section of some level ends where the rest of the blocks begin.
func endsSection(rest []document.Block, level int) bool {
	if len(rest) == 0 {
		return true
	}
	return rest[0].Kind == document.Heading && rest[0].Level <= level
}

func sectionLabel(section []int) string {
	parts := make([]string, len(section))
	for i, n := range section {
		parts[i] = strconv.Itoa(n)
	}
	return strings.Join(parts, ".")
}

// link ends each paragraph that refers to other blocks with their labels.
func link(blocks []document.Block) {
	for i := range blocks {
		b := &blocks[i]
		var labels []string
		for _, key := range b.See {
			target := slices.IndexFunc(blocks, func(other document.Block) bool {
				return other.Key == key && other.Listed()
			})
			if target >= 0 {
				b.Links = append(b.Links, &blocks[target])
				labels = append(labels, blocks[target].Reference())
			}
		}
		if labels != nil {
			b.Text += " See " + strings.Join(labels, " and ") + "."
		}
	}
}

// key names an exhibit of the stage in hand, for a paragraph to refer to.
func key(stage, part string) string { return stage + " " + part }

// keyOf returns the key of what a template's block makes.
func keyOf(b *block, f facts) string {
	stage := stageIn(f)
	part := cmp.Or(b.show, b.table, b.figure, b.id, "section")
	return key(stage, part)
}

// countOn adds to the last part of a number such as 14.2.1.
func countOn(first string, steps int) string {
	stem := strings.TrimRight(first, "0123456789")
	digits := first[len(stem):]
	n, _ := strconv.Atoi(digits)
	return fmt.Sprintf("%s%0*d", stem, len(digits), n+steps)
}
