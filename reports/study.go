package reports

import (
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// headline is a row of a study's first page: a claim, or in a study without claims a dataset's first analysis.
type headline struct {
	name     string
	testing  *results.Testing // nil if it is no claim
	index    int              // among the claims
	fit      *results.Fit     // nil if its p was given
	arm      int
	test     models.Test
	estimate models.Estimate
}

func (h headline) claim() results.Claim { return h.testing.Claims[h.index] }

func (c *composer) headlines() (all []headline) {
	for _, t := range c.set.Testings {
		for i, claim := range t.Claims {
			all = append(all, headline{
				name: claim.Name, testing: t, index: i,
				fit: t.Fits[claim.Fit], arm: claim.Arm, test: claim.Test, estimate: claim.Estimate,
			})
		}
	}
	if len(withFits(all)) == 0 {
		all = append(all, c.firstAnalyses()...)
	}
	nameArms(all)
	return all
}

func (c *composer) firstAnalyses() (all []headline) {
	for _, endpoint := range c.set.Endpoints() {
		for _, d := range endpoint.Data {
			fits := c.fitsOf(d)
			if len(fits) == 0 {
				continue
			}
			f := fits[0]
			for _, arm := range f.Treated() {
				estimate := f.Effect(f.Main(), arm)
				all = append(all, headline{name: d.Name, fit: f, arm: arm, test: f.Test, estimate: estimate})
			}
		}
	}
	return all
}

func withFits(all []headline) []headline {
	return slices.DeleteFunc(slices.Clone(all), func(h headline) bool { return h.fit == nil })
}

// only returns what every headline with a fit has, or "" if they differ.
func only(all []headline, of func(headline) string) string {
	var values []string
	for _, h := range withFits(all) {
		values = appendNew(values, of(h))
	}
	if len(values) != 1 {
		return ""
	}
	return values[0]
}

func treatedOf(h headline) string { return h.fit.Arm(h.arm) }
func controlOf(h headline) string { return h.fit.Arm(models.Control) }
func levelOf(h headline) string   { return results.Percent(h.test.Level()) }

// nameArms adds the arms to each name that lacks them, unless they are the same throughout.
func nameArms(all []headline) {
	oneTreated := only(all, treatedOf) != ""
	for i, h := range all {
		switch {
		case h.fit == nil:
		case controlOf(h) != controlOf(withFits(all)[0]):
			all[i].name += exhibit.Aside(treatedOf(h) + " against " + controlOf(h))
		case !oneTreated && withoutOutcome(h.name, treatedOf(h), "") == h.name:
			all[i].name += exhibit.Aside(treatedOf(h))
		}
	}
}

// studySummary is page one of a study: the warnings, one table and one forest plot.
func (c *composer) studySummary(*block) {
	c.addWarnings()
	all := c.headlines()
	if len(withFits(all)) == 0 { // a user's template asks for it in a report without fits
		return
	}
	for _, t := range c.set.Testings {
		verdict := t.Verdict()
		if len(c.set.Testings) > 1 && t.Name != "" {
			verdict = t.Title() + ". " + verdict
		}
		c.addText(document.Paragraph, verdict, key(t.Stage, "section"))
	}
	caption := "The claims, their missing data and their tipping points"
	if !slices.ContainsFunc(withFits(all), func(h headline) bool { return h.testing != nil }) {
		caption = "The first analysis of each endpoint, its missing data and its tipping point"
	}
	c.addTable(captioned("summary", caption), c.facts, c.headlinesTable(all))
	c.headlinesForest(withFits(all))
	for _, t := range c.set.Testings {
		for _, search := range t.Tippings {
			if first := t.FirstToFall(search); first != "" {
				c.addText(document.Bullet, t.WhatMoves(search)+" "+first, key(search.Stage, "section"))
			}
		}
	}
	for _, h := range withFits(all) {
		for _, sentence := range h.fit.Disagreements(h.arm) {
			c.addText(document.Bullet, "“"+h.name+"”: "+sentence, key(h.fit.Stage, "section"))
		}
	}
	c.summariseSimulations()
}
