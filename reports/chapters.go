package reports

import (
	"slices"

	"github.com/lacuna/lacuna/internal/results"
)

// The templates of a study, which has a chapter for each endpoint.
const (
	studyTemplate    = "study"
	endpointTemplate = "endpoint"
)

// frame returns the template of the whole. A user's own frame is kept, whatever it is a report of.
func (c *composer) frame() string {
	hasOwn := func(name string) bool { return c.templates[name] != nil }
	if c.isStudy() && (hasOwn(studyTemplate) || !hasOwn(forAppendix)) {
		return studyTemplate
	}
	return forAppendix
}

// isStudy reports whether there are claims about some fits, or fits of several endpoints.
func (c *composer) isStudy() bool {
	hasFits := func(t *results.Testing) bool { return len(t.Fits) > 0 }
	fitted := 0
	for _, endpoint := range c.set.Endpoints() {
		if slices.ContainsFunc(endpoint.Data, func(d *results.Data) bool { return c.fitsOf(d) != nil }) {
			fitted++
		}
	}
	return fitted > 1 || slices.ContainsFunc(c.set.Testings, hasFits)
}

// endpoints adds the chapters.
func (c *composer) endpoints(*block) {
	if c.inChapter { // a user's chapter asks for chapters
		return
	}
	outer := c.facts
	c.inChapter = true
	c.shared = c.findSharedMethods()
	for _, endpoint := range c.set.Endpoints() {
		c.data = endpoint.Data
		c.facts = outer.with("endpoint", sentenceCase(endpoint.Name))
		c.apply(endpointTemplate)
	}
	c.inChapter = false
	c.data = c.set.Data
	c.facts = outer
}
