package main

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

const (
	pageTest     = `(?:\w+-sided )?p ([=<>]) (#)~`
	pageSubjects = `(#) subjects? \((.*)\)`
	pageTime     = `(?:~ per #)?(?:~ (?:by|at) ~#)?~`
)

var pageDataPatterns = []pagePattern{
	pageNoCount(`See (?:(?:Table|Figure|Section) #(?: and )?)+`),
	pageNoCount(`Summary: Win odds ~; above 1 is benefit`),
	pageNoCount(`(?:Variable|Summary|Intercurrent events): (?:~(?:is|at most|at least|by|time|year|per) #)+~`),
	pageNoCount(`At 0 it does not; below 0, ~`),
	pageNoCount(`By (?:Kaplan–Meier|generalised least squares)~ is #~\((?:# to #; )?` + pageTest + `\)`),
	pageNoCount(`For a dependence ~` + pageTest),
	pageNoCount(`The conclusion rests on ` + pageTest + `, and the report also gives ` + pageTest + pageTime),
	pageSays(`Population: ~\((#) analysed\)`, (*pageReader).analysed),
	pageSays(`Data are missing for (.*% ?\) in @)(.*)`, (*pageReader).missing),
	pageSays(`Of the missing, (.*) missed that visit and came back`, pageFate("gap")),
	pageSays(`Of the missing, (.*) had a value that is set aside~`, pageFate("set aside")),
	pageSays(`The outcome of (.*) is decided by a composite event~`, pageFate("replaced")),
	pageSays(`Follow-up also ended early in death for (.*), who are not counted as missing`, pageFate("died")),
	pageSays(`The dropouts include `+pageSubjects+` with no (?:follow-up at all|record of the outcome)`,
		(*pageReader).neverSeen),
	pageSays(`Only the length of follow-up is used for `+pageSubjects+` with no measurement`,
		(*pageReader).neverMeasured),
	pageSays(`The analysis sets aside or replaces (#) observed values? that ~`, (*pageReader).displaced),
	pageSays(`Values that are missing at baseline are imputed too: age for (#) subjects?`, func(p *pageReader, m []string) {
		p.said[p.fit.name+" imputed at baseline"] = true
		p.equal("imputed at baseline", m[1], p.fit.ageless())
	}),
	pageSays(`The model rests on (#) values of (#) subjects; (#) with no value after baseline~`, (*pageReader).restsOn),
	pageSays(`Only the dropouts whose ~ can depart from MAR: (.*)`, (*pageReader).informative),
	pageSays(`(~), the `+pageTime+` \((@) \w+ @\) is (#)(~) \(#% \w+ interval (#) to (#); `+pageTest+
		`\), which is (not )?significant at the ~#% level(?:~#~)?`, (*pageReader).result),
	pageSays(`The conclusion under ~ (?:changes in (#) of (#) scenarios?|is the same in (?:all |the )?(#|one|both) scenarios?)`+
		`(?: for (@) \w+ @)?(~)`, (*pageReader).sweep),
	pageSays(`Of the (#) pairs of counts of events among the dropouts of (@) and Placebo, the difference is (.*)`,
		(*pageReader).pairs),
}

var pageWarningPatterns = []pagePattern{
	pageNoCount(`The chains have not converged well .*`),
	pageNoCount(`The truncation binds .*`),
	pageNoCount(`# bootstrap samples? had no finite hazard ratio~`),
	pageNoCount(`The counts vary no more than a Poisson's, so the dispersion is 0 ~`),
	pageNoCount(`(?:Under “~”|At the tipping point), the arms are separated in # of # imputed datasets~`),
	pageNoCount(`The hazard ratio of @ seems to change over time \(` + pageTest),
	pageNoCount(`Deaths compete with the event~`),
	pageSays(`Follow-up ended in death for `+pageSubjects, (*pageReader).deaths),
	pageSays(`The assumptions about dropouts act on (#) of the dead too`, func(p *pageReader, m []string) {
		p.equal("died", m[1], p.fit.listed("", "fate", "died", "dropout", "Y"))
	}),
	pageSays(`In arm (@), (#) of the (#) subjects with a known outcome had the event`, func(p *pageReader, m []string) {
		p.equal("known outcomes", m[2], p.fit.listed(m[1], "outcome", "1"))
		p.equal("known outcomes", m[3], p.fit.withFate(m[1], "observed"))
	}),
	pageSays(`outcomes.csv has no row for (#) of the (#) subjects~`, func(p *pageReader, m []string) {
		p.equal("never seen", m[1], p.fit.withFate("", "left"))
		p.equal("analysed", m[2], p.fit.size(""))
	}),
	pageSays(`~ (moves nobody.*)`, (*pageReader).nobody),
}

func (p *pageReader) analysed(m []string) {
	p.said["analysed"] = true
	p.equal("analysed", m[1], p.fit.size(""))
	p.equal("analysed", m[1], p.trial.arms*p.trial.size)
}

func (p *pageReader) missing(m []string) {
	p.said["missing"] = true
	a := p.fit
	arms := 0
	p.each(m[1], `(#) of (#) \((#)%\) in (@)`, func(g []string) {
		arms++
		arm := g[4]
		p.equal("missing", g[1], a.missing(arm))
		p.equal("missing", g[2], a.size(arm))
		p.rounded("missing", g[3], 100*float64(a.missing(arm))/float64(a.size(arm)))
	})
	p.holds("missing", arms == len(a.arms), "an arm is left out")
	p.holds("missing", strings.Contains(m[2], a.spec.visit), "the visit is not named")
	p.each(m[2], `#`, func(g []string) { p.rounded("missing", g[0], a.spec.horizon) })
}

// byArm checks a list such as "4 in Placebo and 1 in Alfa", which leaves out an arm that has none.
func (p *pageReader) byArm(check, list string, count func(arm string) int) {
	shown := map[string]string{}
	p.each(list, `(#) in (@)`, func(g []string) { shown[g[2]] = g[1] })
	for _, arm := range p.fit.arms {
		p.equal(check, cmp.Or(shown[arm], "0"), count(arm))
	}
}

func pageFate(fate string) func(*pageReader, []string) {
	return func(p *pageReader, m []string) {
		p.said[fate] = true
		p.byArm(fate, m[1], func(arm string) int { return p.fit.withFate(arm, fate) })
	}
}

// subjects checks a total and its list by arm.
func (p *pageReader) subjects(check string, m []string, count func(arm string) int) {
	p.equal(check, m[1], count(""))
	p.byArm(check, m[2], count)
}

func (p *pageReader) deaths(m []string) {
	p.subjects("died", m, func(arm string) int { return p.fit.listed(arm, "fate", "died") })
}

func (p *pageReader) neverSeen(m []string) {
	p.subjects("never seen", m, func(arm string) int {
		return p.fit.listed(arm, "fate", "left", "visit", "Early") + p.fit.listed(arm, "fate", "left", "visit", "")
	})
}

// neverMeasured goes to the data file, since the listing of slopes has no measurements.
func (p *pageReader) neverMeasured(m []string) {
	measured := map[string]bool{}
	for _, row := range p.fit.f.table("visits.csv") {
		measured[row["id"]] = true
	}
	p.subjects("never seen", m, func(arm string) int {
		return p.fit.count(arm, func(s pageSubject) bool { return !measured[s.id] })
	})
}

func (p *pageReader) displaced(m []string) {
	rows := pageWhere(p.fit.listing, func(row map[string]string) bool {
		return row["measured"] != "" && (row["fate"] == "set aside" || row["fate"] == "replaced")
	})
	p.equal("values displaced", m[1], len(rows))
}

func (p *pageReader) restsOn(m []string) {
	values := 0
	subjects := map[string]bool{}
	for _, row := range p.fit.listing {
		if row["outcome"] != "" && slices.Contains(pageVisits[1:], row["visit"]) {
			values++
			subjects[row["subject"]] = true
		}
	}
	p.equal("values analysed", m[1], values)
	p.equal("values analysed", m[2], len(subjects))
	p.equal("values analysed", m[3], p.fit.size("")-len(subjects))
}

func (p *pageReader) informative(m []string) {
	p.each(m[1], `(#) of (#) in (@)`, func(g []string) {
		p.equal("informative", g[1], p.fit.count(g[3], func(s pageSubject) bool { return s.dropout && s.informative }))
		p.equal("informative", g[2], p.fit.dropouts(g[3]))
	})
}

func (p *pageReader) result(m []string) {
	a, arm := p.fit, m[2]
	p.said[a.name+" result "+arm] = true
	p.reached[a.spec.model]++
	if strings.Contains(m[1], "no outcome missing") {
		p.equal("nothing missing", "0", a.missing("")+a.withFate("", "died"))
	}
	row := pageContrasts(a.stage("fit"), arm)[0]
	scale := 1.0
	if strings.Contains(m[4], "percentage points") && !strings.Contains(a.ingest, "'percent'") {
		scale = 100
	}
	p.rounded("estimate", m[3], scale*pageNumber(row["estimate"]))
	p.rounded("estimate", m[5], scale*pageNumber(row["lower"]))
	p.rounded("estimate", m[6], scale*pageNumber(row["upper"]))
	p.pValue(m[7], m[8], row)
	p.ownTest()
	p.holds("estimate", (m[9] != "") == (row["verdict"] == "not significant"), row["verdict"])
}

func (p *pageReader) pValue(sign, shown string, row map[string]string) {
	want := pageNumber(row["p"])
	switch sign {
	case "<":
		p.holds("p", want <= pageNumber(shown), want)
	case ">":
		p.holds("p", want >= pageNumber(shown), want)
	default:
		p.rounded("p", shown, want)
	}
}

func (p *pageReader) sweep(m []string) {
	a, arm := p.fit, cmp.Or(m[4], pageArms[1])
	p.said[a.name+" sweep "+arm] = true
	underMAR := pageContrasts(a.ask("sweep"), arm)[0]["verdict"]
	rows := pageContrasts(a.stage("sweep"), arm)
	changes := 0
	for _, row := range rows {
		name := "“" + row["scenario"] + "”"
		if row["verdict"] == underMAR {
			p.holds("scenario named", !strings.Contains(m[5], name), name+" changes nothing")
			continue
		}
		changes++
		p.holds("scenario named", pageRegexp(row["verdict"]+"[^;]*"+name).MatchString(m[5]), name+" is "+row["verdict"])
	}
	check := "scenarios that change"
	if changes == 0 {
		check = "scenarios that agree"
	}
	p.equal(check, cmp.Or(m[1], "0"), changes)
	p.equal(check, cmp.Or(m[2], m[3]), len(rows))
}

// pairs has a sweep go through every count of events in the two arms.
func (p *pageReader) pairs(m []string) {
	a, treated := p.fit, m[2]
	var lists []string
	for _, arm := range []string{treated, p.fit.control()} {
		var counts []string
		for n := range a.dropouts(arm) + 1 {
			counts = append(counts, fmt.Sprint(n))
		}
		lists = append(lists, arm+" = ["+strings.Join(counts, ", ")+"]")
	}
	rows := pageContrasts(a.ask("sweep", "grid = { events = { "+strings.Join(lists, ", ")+" } }"), treated)
	p.equal("pairs of counts", m[1], (a.dropouts(treated)+1)*(a.dropouts(p.fit.control())+1))
	var verdicts []string
	p.each(m[3], `(not significant|significantly \w+)~(#)(?: \((#)%\))?`, func(g []string) {
		verdicts = append(verdicts, g[1])
		count := len(pageWhere(rows, func(row map[string]string) bool { return row["verdict"] == g[1] }))
		p.equal("pairs of counts", g[2], count)
		if g[3] != "" {
			p.rounded("pairs of counts", g[3], 100*float64(count)/float64(len(rows)))
		}
	})
	unsaid := pageWhere(rows, func(row map[string]string) bool { return !slices.Contains(verdicts, row["verdict"]) })
	p.holds("pairs of counts", unsaid == nil, "a verdict is left out")
}
