package reports

import (
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
)

// Methods returns the estimand and the Methods as the appendix words them, for a fit that is run under one scenario.
func Methods(data *results.Data, fit *results.Fit) (paragraphs []string, err error) {
	t, err := parseBuiltin(fit.Model)
	if err != nil {
		return nil, err
	}
	c := &composer{Report: new(Report), set: &results.Set{Data: []*results.Data{data}}, facts: facts{}}
	c.takeUp(fit)
	paragraphs = []string{exhibit.Join(" ", c.estimandInWords(), filledInWords(fit))}
	for _, b := range t.blocks {
		if !b.method {
			continue
		}
		if text := c.fill(b.text, c.facts); text != "" {
			paragraphs = append(paragraphs, text)
		}
	}
	return paragraphs, c.err
}
