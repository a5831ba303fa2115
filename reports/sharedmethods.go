package reports

import (
	"regexp"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// sharedMethod is some fits by one method, whose Methods have most of their sentences in common.
type sharedMethod struct {
	fits []*results.Fit
	// sentences are by fit, and then by paragraph.
	sentences [][][]string
}

var sentenceEnd = lazy.Regexp(`\. [A-Z0-9“]`)

// methodBlocks returns the template's first run of paragraphs.
func (t *template) methodBlocks() []*block {
	isText := func(b *block) bool { return b.text != nil }
	start := slices.IndexFunc(t.blocks, isText)
	if start < 0 {
		return nil
	}
	end := start
	for end < len(t.blocks) && isText(t.blocks[end]) {
		end++
	}
	return t.blocks[start:end]
}

// withoutOutcome puts other words for an outcome's name, where that stands as a whole.
func withoutOutcome(text, outcome, words string) string {
	name := regexp.MustCompile(`(^|[^\pL\pN])` + regexp.QuoteMeta(outcome) + `($|[^\pL\pN])`)
	return name.ReplaceAllString(text, "${1}"+words+"${2}")
}

// ofAnyOutcome words a paragraph so that it does not name the outcome.
func ofAnyOutcome(text, outcome string) string {
	for _, before := range []string{"baseline", "log", "mean"} {
		text = withoutOutcome(text, before+" "+outcome, before+" outcome")
	}
	if outcome == "outcome" {
		return text
	}
	text = withoutOutcome(text, outcome, "the outcome")
	return strings.NewReplacer(
		"outcome, the outcome,", "outcome",
		". the outcome", ". The outcome",
		"'s the outcome", "'s outcome",
	).Replace(text)
}

func sentencesOf(paragraph string) (sentences []string) {
	for {
		at := sentenceEnd().FindStringIndex(paragraph)
		if at == nil {
			return append(sentences, paragraph)
		}
		sentences = append(sentences, paragraph[:at[0]+1])
		paragraph = paragraph[at[0]+2:]
	}
}

// methodOf returns the paragraphs of a fit's Method.
func (c *composer) methodOf(f *results.Fit) (paragraphs []string) {
	t := c.template(f.Model)
	if t == nil {
		return nil
	}
	outer := c.facts
	c.takeUp(f)
	for _, b := range t.methodBlocks() {
		if text := c.fill(b.text, c.facts); text != "" {
			paragraphs = append(paragraphs, text)
		}
	}
	c.fit, c.facts = nil, outer
	return paragraphs
}

// findSharedMethods finds none unless the frame has a place for them.
func (c *composer) findSharedMethods() (shared []*sharedMethod) {
	frame := c.template(c.frame())
	if !slices.ContainsFunc(frame.blocks, func(b *block) bool { return b.show == "shared_methods" }) {
		return nil
	}
	var firsts [][]string // the sentences of each group's first fit
	for _, f := range c.set.Fits {
		own := sentencesOf(ofAnyOutcome(strings.Join(c.methodOf(f), " "), f.Outcome))
		group := len(shared)
		for i, m := range slices.Backward(shared) {
			if m.fits[0].Title == f.Title && mostlyAlike(own, firsts[i]) {
				group = i
			}
		}
		if group == len(shared) {
			shared = append(shared, new(sharedMethod))
			firsts = append(firsts, own)
		}
		shared[group].fits = append(shared[group].fits, f)
	}
	shared = slices.DeleteFunc(shared, func(m *sharedMethod) bool { return len(m.fits) < 2 })
	for _, m := range shared {
		c.splitSentences(m)
	}
	return shared
}

// mostlyAlike reports whether two texts share two thirds of the longer one's sentences.
func mostlyAlike(a, b []string) bool {
	common := 0
	for _, sentence := range a {
		if sentence != "" && slices.Contains(b, sentence) {
			common++
		}
	}
	return 3*common >= 2*max(len(a), len(b))
}

// splitSentences keeps the outcome's name if all the fits have the same.
func (c *composer) splitSentences(m *sharedMethod) {
	several := slices.ContainsFunc(m.fits, func(f *results.Fit) bool { return f.Outcome != m.fits[0].Outcome })
	for _, f := range m.fits {
		var paragraphs [][]string
		for _, paragraph := range c.methodOf(f) {
			if several {
				paragraph = ofAnyOutcome(paragraph, f.Outcome)
			}
			paragraphs = append(paragraphs, sentencesOf(paragraph))
		}
		m.sentences = append(m.sentences, paragraphs)
	}
}

// isCommon reports whether every fit has a sentence.
func (m *sharedMethod) isCommon(sentence string) bool {
	lacks := func(paragraphs [][]string) bool { return !slices.Contains(slices.Concat(paragraphs...), sentence) }
	return !slices.ContainsFunc(m.sentences, lacks)
}

// those joins a fit's sentences of one paragraph that are common to all, or those that are not.
func (m *sharedMethod) those(fit, paragraph int, common bool) string {
	isOther := func(sentence string) bool { return m.isCommon(sentence) != common }
	return strings.Join(slices.DeleteFunc(slices.Clone(m.sentences[fit][paragraph]), isOther), " ")
}

func (m *sharedMethod) key() string { return key(m.fits[0].Stage, "shared method") }

// referToMethod stands in for a paragraph of a Method that is shared, and reports whether it did.
func (c *composer) referToMethod(t *template, b *block) bool {
	blocks := t.methodBlocks()
	if t.scope != forFit || !slices.Contains(blocks, b) {
		return false
	}
	for _, m := range c.shared {
		fit := slices.Index(m.fits, c.fit)
		if fit < 0 {
			continue
		}
		if b == blocks[0] {
			c.addText(document.Paragraph, "This analysis shares its method with others.", m.key())
			for paragraph := range m.sentences[fit] {
				c.addText(document.Paragraph, m.those(fit, paragraph, false))
			}
		}
		return true
	}
	return false
}

// sharedMethods describes each once.
func (c *composer) sharedMethods(*block) {
	for _, m := range c.findSharedMethods() {
		var names []string
		for _, f := range m.fits {
			names = appendNew(names, "“"+c.set.DataOf(f).Name+"”")
		}
		heading := document.Block{Kind: document.Heading, Level: 2, Text: m.fits[0].Title, Key: m.key()}
		c.blocks = append(c.blocks, heading)
		c.addText(document.Paragraph, "This method is used for "+fault.And(names)+
			". Whatever differs between the analyses is stated in their own sections.")
		for paragraph := range m.sentences[0] {
			c.addText(document.Paragraph, m.those(0, paragraph, true))
		}
	}
}
