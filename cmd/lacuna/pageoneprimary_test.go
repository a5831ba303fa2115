package main

import (
	"cmp"
	"slices"
	"strings"
)

// The sentences that a plan's own keys add to page one.

var pagePrimaryPatterns = []pagePattern{
	pageSays(`With the scores (.*), the trend is (not )?significant at the ~(#)% level \(`+pageTest+`\)`, (*pageReader).trend),
	pageSays(`For each unit of score, the `+pageTime+` is (#)(~) \(#% \w+ interval (#) to (#)\)`, (*pageReader).slope),
	pageSays(`The analysis is repeated in (#) subgroups of (\w+)(?:, of which (#) could not be fitted)?(.*)`, (*pageReader).subgroups),
	pageSays(`The outcome is filled in for (.*)`, pageRuled("filled in", true)),
	pageSays(`The analysis leaves out (.*), who have no outcome`, pageRuled("left out", false)),
}

var (
	pageAssumedShift = pageRegexp(`shift of (#) in (@)`)
	pageScoreOf      = map[string]float64{"Placebo": 0, "Alfa": 10, "Bravo": 25}
)

// withoutAssumedShifts checks those that a sentence quotes from the fit's assumption, and takes their figures out.
func (p *pageReader) withoutAssumedShifts(sentence string) string {
	if p.fit.spec.shifts == nil {
		return sentence
	}
	for _, m := range pageAssumedShift.FindAllStringSubmatch(sentence, -1) {
		p.near("assumed shift", m[1], p.fit.spec.shifts[m[2]], 0)
	}
	return pageAssumedShift.ReplaceAllString(sentence, "a shift")
}

// only returns the one row that the fit has of a quantity under its own scenario, or under that with a suffix.
func (p *pageReader) only(quantity, arm, suffix string) map[string]string {
	rows := p.fit.stage("fit")
	scenario := pageContrasts(rows, p.fit.treated()[0])[0]["scenario"] + suffix
	rows = pageWhere(rows, func(row map[string]string) bool {
		return row["quantity"] == quantity && row["arm"] == arm && row["scenario"] == scenario
	})
	if len(rows) != 1 {
		p.t.Fatalf("%d rows of %s under %s", len(rows), quantity, scenario)
	}
	return rows[0]
}

func (p *pageReader) trend(m []string) {
	p.said[p.fit.name+" trend"] = true
	arms := 0
	p.each(m[1], `(#) for (@)`, func(g []string) {
		arms++
		p.near("scores", g[1], pageScoreOf[g[2]], 0)
	})
	p.holds("scores", arms == len(p.fit.arms), "an arm is left out")
	row := p.only("trend", "", "")
	p.holds("trend", (m[2] != "") == (row["verdict"] == "not significant"), row["verdict"])
	p.rounded("trend", m[3], 100*(1-pageNumber(row["level"])))
	p.pValue(m[4], m[5], row)
}

func (p *pageReader) slope(m []string) {
	p.said[p.fit.name+" slope"] = true
	row, scale := p.only("trend", "", ""), 1.0
	if strings.Contains(m[2], "percentage points") {
		scale = 100
	}
	p.rounded("slope", m[1], scale*pageNumber(row["estimate"]))
	p.rounded("slope", m[3], scale*pageNumber(row["lower"]))
	p.rounded("slope", m[4], scale*pageNumber(row["upper"]))
}

func (p *pageReader) subgroups(m []string) {
	levels := map[string]bool{}
	for _, row := range p.fit.f.table("subjects.csv") {
		levels[row[m[2]]] = true
	}
	p.equal("subgroups", m[1], len(levels))
	unfitted := map[string]bool{}
	for _, row := range p.fit.stage("fit") {
		if strings.Contains(row["scenario"], m[2]+" = ") && row["estimate"] == "" {
			unfitted[row["scenario"]] = true
		}
	}
	if m[3] != "" || len(unfitted) > 0 {
		p.equal("unfitted subgroups", cmp.Or(m[3], "0"), len(unfitted))
	}
	p.each(m[4], `the test of interaction for (@) gives \w+-sided p ([=<>]) (#)`, func(g []string) {
		p.said[p.fit.name+" interaction "+g[1]] = true
		p.reached["interaction"]++
		p.pValue(g[2], g[3], p.only("interaction", g[1], "; by "+m[2]))
	})
}

// ruled counts an arm's subjects whose missing outcome the fit's rule fills in, or else those that it does not.
func (a *pageAnalysis) ruled(arm string, filled bool) int {
	covered := map[string]bool{}
	for _, row := range a.f.table("subjects.csv") {
		covered[row["id"]] = strings.Contains(a.spec.keys, "strategy = ") ||
			strings.Contains(a.spec.keys, "strategy.reason."+row["why"]+" = ")
	}
	return a.count(arm, func(s pageSubject) bool {
		return slices.Contains([]string{"gap", "left", "set aside"}, s.fate) && covered[s.id] == filled
	})
}

func pageRuled(check string, filled bool) func(*pageReader, []string) {
	return func(p *pageReader, m []string) {
		p.said[p.fit.name+" "+check] = true
		p.byArm(check, m[1], func(arm string) int { return p.fit.ruled(arm, filled) })
	}
}

// ownTest checks that a result is by the test that the fit asks for.
func (p *pageReader) ownTest() {
	for key, name := range map[string]string{
		"test = 'cmh'":       "by the Cochran–Mantel–Haenszel test",
		"test = 'log-rank'":  "by the log-rank test",
		"test = 'score'":     "by the score test",
		"interval = 'score'": "by Miettinen and Nurminen's score test",
	} {
		if strings.Contains(p.fit.spec.keys, key) {
			p.holds("own test", strings.Contains(p.sentence, name), name)
		}
	}
}

// owed lists what the fit's own keys oblige the page to say.
func (a *pageAnalysis) owed() (wanted []string) {
	add := func(applies bool, what string) {
		if applies {
			wanted = append(wanted, a.name+" "+what)
		}
	}
	add(strings.Contains(a.spec.keys, "trend"), "trend")
	add(strings.Contains(a.spec.keys, "trend"), "slope")
	for _, row := range a.stage("fit") {
		add(row["quantity"] == "interaction" && row["p"] != "", "interaction "+row["arm"])
	}
	add(a.spec.model == "simple" && a.ruled("", true) > 0, "filled in")
	add(a.spec.model == "simple" && a.ruled("", false) > 0, "left out")
	add(strings.Contains(a.ingest, "covariates = ['age']") && a.ageless() > 0, "imputed at baseline")
	return wanted
}

// comparison checks which way round two arms are compared.
func (p *pageReader) comparison(treated, control string) {
	check := "comparison"
	if p.fit.spec.against != "" {
		check = "against another arm"
	}
	p.holds(check, control == p.fit.control() && treated != control, p.fit.control())
}
