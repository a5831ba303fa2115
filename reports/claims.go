package reports

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/reports/internal/document"
)

// mostNodes is the largest graph that is drawn. Its table is there whatever its size.
const mostNodes = 12

// summariseClaims puts each procedure's verdict on page one, with its table and the claims that give way first.
func (c *composer) summariseClaims() {
	for _, t := range c.set.Testings {
		c.addText(document.Lead, t.Title())
		c.addText(document.Paragraph, t.Verdict(), key(t.Stage, "section"))
		c.addTable(captioned("claims", "The claims and their status{{.of}}"), c.claimFacts(t), claimsTable(t))
		for _, search := range t.Tippings {
			if first := t.FirstToFall(search); first != "" {
				c.addText(document.Bullet, t.WhatMoves(search)+" "+first, key(search.Stage, "section"))
			} else {
				c.addBullets(t.TippingSentences(search), key(search.Stage, "section"))
			}
		}
	}
}

func (c *composer) claimFacts(t *results.Testing) facts {
	f := c.facts.with("testing", t.Stage)
	if len(c.set.Testings) > 1 {
		f["of"] = exhibit.Aside(t.Title())
	}
	return f
}

func claimsTable(t *results.Testing) exhibit.Table {
	table := exhibit.NewTable("", "Claim", "Estimate (interval)", "Nominal p", "Adjusted p", "Status")
	for _, claim := range t.Claims {
		var estimate exhibit.Cell
		if f := t.Fits[claim.Fit]; f != nil {
			layout := column{cell: intervalCell, percent: f.Primary.Percent}
			estimate = layout.fill(claim.Estimate, f.Decimals())
		}
		adjusted := t.PCell(claim.Adjusted, claim.AdjustedBound)
		table.Add(claim.Name, estimate, t.PCell(claim.P, claim.PBound), adjusted, exhibit.Text(string(claim.Status)))
		if why := claim.WhyOne(); why != "" {
			table.Notes = append(table.Notes, claim.Name+": "+why+", so its p is taken as 1.")
		}
	}
	note := "Nominal p-values make no allowance for the other claims, and support none by themselves."
	if len(t.Fits) > 0 {
		note += " Each estimate has its fit's own scale and interval, which is not adjusted."
	}
	table.Notes = append(table.Notes, note)
	return withoutBlankColumns(table)
}

// claims has a section for each procedure: its rule, what each claim asserts, any graph, and the tipping points.
func (c *composer) claims(*block) {
	for _, t := range c.set.Testings {
		f := c.claimFacts(t)
		c.blocks = append(c.blocks, document.Block{
			Kind:  document.Heading,
			Level: 1,
			Text:  t.Title(),
			Key:   key(t.Stage, "section"),
		})
		c.addText(document.Paragraph, t.Rule())
		if c.frame() == studyTemplate { // whose first page has no nominal p
			c.addTable(captioned("claims", "The claims and their status{{.of}}"), f, claimsTable(t))
		}
		c.addTable(captioned("hypotheses", "What each claim asserts, and its test{{.of}}"), f, hypothesesTable(t))
		if t.Procedure == results.Graph {
			weights := captioned("weights", "The graph's weights, and what each claim passes on{{.of}}")
			c.addTable(weights, f, passesTable(t))
			if len(t.Claims) <= mostNodes {
				c.addChart(captioned("graph", "The graph of the claims{{.of}}"), f, graphChart(t))
			}
		}
		for _, search := range t.Tippings {
			c.claimTipping(t, search, f)
		}
	}
}

func hypothesesTable(t *results.Testing) exhibit.Table {
	table := exhibit.NewTable("", "Claim", "Asserts", "Analysis", "Test")
	if len(t.Fits) == 0 {
		return table
	}
	for _, claim := range t.Claims {
		var analysis, test string
		if f := t.Fits[claim.Fit]; f != nil {
			analysis = f.Name + "; the " + f.Primary.Name + ", with a " + results.Percent(f.Test.Level()) + " interval"
			test = claim.Estimate.PCell().Test
		}
		asserts := t.Hypothesis(claim)
		table.Add(claim.Name, exhibit.Text(asserts), exhibit.Text(analysis), exhibit.Text(test))
	}
	return table
}

func share(x float64) string { return exhibit.Short(x, 6) }

func passesTable(t *results.Testing) exhibit.Table {
	table := exhibit.NewTable("", "Claim", "Weight", "Passes on, if it holds")
	for i, claim := range t.Claims {
		var passes []string
		for to, part := range t.Graph.Passes[i] {
			if part > 0 {
				passes = append(passes, fmt.Sprintf("%s to %s", share(part), t.Claims[to].Name))
			}
		}
		if passes == nil {
			passes = []string{"nothing"}
		}
		table.Add(claim.Name, exhibit.Text(share(t.Graph.Weights[i])), exhibit.Text(exhibit.Join("; ", passes...)))
	}
	return table
}

func graphChart(t *results.Testing) exhibit.Chart {
	network := new(exhibit.Network)
	for from, claim := range t.Claims {
		weight := exhibit.Short(t.Graph.Weights[from], 3)
		node := exhibit.Node{Name: claim.Name, Detail: weight + "; " + string(claim.Status)}
		if claim.Status == results.Holds {
			node.Shade = exhibit.Benefit
		}
		network.Nodes = append(network.Nodes, node)
		for to, part := range t.Graph.Passes[from] {
			if part > 0 {
				network.Edges = append(network.Edges, exhibit.Edge{From: from, To: to, Label: share(part)})
			}
		}
	}
	return exhibit.Chart{
		Panels: []exhibit.Panel{{Network: network}},
		Notes:  []string{"A box has the claim's first weight and its status. An arrow has the share passed on."},
	}
}

func (c *composer) claimTipping(t *results.Testing, search *results.ClaimTipping, f facts) {
	heading, point := "Tipping points, one claim at a time", "Tipping point"
	if search.Together {
		heading, point = "Tipping points, with the endpoints moving together", "Multiple of the paces"
	}
	heading = cmp.Or(search.Name, heading)
	c.blocks = append(c.blocks, document.Block{
		Kind:  document.Heading,
		Level: 2,
		Text:  heading,
		Key:   key(search.Stage, "section"),
	})
	for _, sentence := range t.TippingSentences(search) {
		c.addText(document.Bullet, sentence)
	}
	if !slices.ContainsFunc(search.Points, func(p results.ClaimPoint) bool { return p.Outcome == results.Falls }) {
		return
	}
	table := exhibit.NewTable("", "Claim", "What moves", point, "Move from the fit, in SDs", "Remark")
	for i, claim := range t.Claims {
		table.Add(claim.Name, claimPointCells(t, search, i)...)
	}
	f = f.with("name", heading, "testing", search.Stage)
	c.addTable(captioned("tipping_points", "{{.name}}{{.of}}"), f, withoutBlankColumns(table))
}

func claimPointCells(t *results.Testing, search *results.ClaimTipping, i int) []exhibit.Cell {
	point := search.Points[i]
	var what, inSDs exhibit.Cell
	if point.Outcome != results.Falls {
		return []exhibit.Cell{what, exhibit.Text("none"), inSDs, exhibit.Text(t.WhyNone(search, i))}
	}
	value, _ := t.Value(search, point)
	if !search.Together {
		m := point.Moves[0]
		f := t.Fits[m.Fit]
		what = exhibit.Text(f.Parameter(m.Parameter).Words.Title + " in " + f.Arm(m.Arm))
	}
	if size, scale := t.Size(search, point); scale == results.InSDs {
		inSDs = exhibit.Numbers("#", 2, size)
	}
	remark := ""
	if cause := t.Cause(point); cause != "" {
		remark = "falls " + cause
	}
	at := exhibit.Numbers("#", results.TippingDecimals(value), value)
	return []exhibit.Cell{what, at, inSDs, exhibit.Text(remark)}
}
