package main

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
)

// pageSearch is the search that a paragraph is about.
type pageSearch struct {
	treated string
	start   string            // the verdict that it starts from
	points  map[string]string // for each arm that moves; blank if there is none
}

const (
	pageOpening = `(?:For (@) \w+ @, )?(?:[Ss]tarting from α₂ = 0, )?~`
	pageLimit   = `(none has|all have) the event~`
	// A rate's unit says what to multiply it by. Any other unit is only words.
	pageFigure = `(#)(%)?(?:~ per (#) (?:units of time|patient-years))?~`
)

var pageSearchPatterns = []pagePattern{
	pageSays(`But significance is (lost|gained) if instead (.*)`, (*pageReader).pointInControl),
	pageSays(pageOpening+`[Ss]ignificance is (lost|gained) if (.*)`, (*pageReader).point),
	pageSays(`(?:Nor is one|No tipping point is) reached by moving (.*?) instead[:,] (.*)`,
		(*pageReader).noPointInControl),
	pageSays(pageOpening+`[Oo]n moving (.*?), the conclusion changes only near the limit: (.*), but not if `+pageLimit,
		(*pageReader).onlyAtLimit),
	pageSays(pageOpening+`[Nn]o tipping point is reached by moving (.*?): (.*)`, (*pageReader).noPoint),
	pageSays(pageOpening+`[Nn]othing can be said of a tipping point, as ~(moves nobody.*)`, (*pageReader).noSearch),
	pageSays(pageOpening+`[Tt]here is no tipping point, as there is no dropout to move`, (*pageReader).noDropouts),
	pageSays(`In (@) that is (#) ~(higher|lower) than where the search starts`, (*pageReader).beyondTheStart),
	pageSays(`That moves (.*)`, func(p *pageReader, m []string) { p.who(m[1]) }),
	pageSays(`The (geometric mean|mean slope|mean|risk|share|rate) (`+pageTime+`) would then be ([^;]*)(?:; (.*))?`,
		(*pageReader).outcomes),
	pageSays(`At (\w+) (?:their values|the values of those who move) are then (#) ~(higher|lower) on average`,
		(*pageReader).meanShift),
	pageSays(`(That|The shift|The shift at each visit) is (#) SD of the outcome(?:, and (#) times the treatment effect)?`,
		(*pageReader).sizeOfShift),
	pageSays(`The dropouts' events after leaving then total, on average, (.*)`, (*pageReader).imputedEvents),
	pageSays(`The conclusion holds (?:even )?(in the worst case for both arms|with the ~two arms at opposite limits)`,
		(*pageReader).holdsAtLimits),
	pageSays(`(In the worst case for both arms|With the ~two arms at opposite limits), where in (@) `+pageLimit+
		` and in @ `+pageLimit+`, (~) \(`+pageTest+`\)`, (*pageReader).changesAtLimits),
}

// begin takes "" for the only treated arm.
func (p *pageReader) begin(treated string) {
	treated = cmp.Or(treated, pageArms[1])
	p.said[p.fit.name+" search "+treated] = true
	points, row := pagePoints(p.fit.stage("tipping"), treated)
	p.search = pageSearch{treated: treated, start: row["verdict_before"], points: points}
	// results.csv must not claim what page one denies.
	if strings.Contains(row["note"], "nor in the worst case") {
		for _, high := range []bool{true, false} {
			corner := p.corner(high)
			p.holds("worst case in results.csv", corner["verdict"] == p.search.start,
				"it notes “"+row["note"]+"”, but with both arms at their limits p is "+corner["p"])
		}
	}
}

func (p *pageReader) point(m []string) {
	p.begin(m[1])
	p.claims("point", m[2], m[3])
}

// pointInControl asks for a search of its own, since results.csv does not have this point.
func (p *pageReader) pointInControl(m []string) {
	a := p.fit
	rows := a.ask("tipping", a.spec.held, "along = { "+a.control()+" = 1 }; map = false; arm = '"+p.search.treated+"'")
	p.search.points, _ = pagePoints(rows, p.search.treated)
	p.claims("point in control", m[1], m[2])
}

// claims checks what a point is said to be in each arm.
func (p *pageReader) claims(check, change, text string) {
	p.holds(check, (change == "gained") == (p.search.start == "not significant"), p.search.start)
	claims := strings.Split(text, ", and ")
	p.holds(check, len(claims) == len(p.search.points), p.search.points)
	for _, claim := range claims {
		arm := pageArm.FindString(claim)
		want := pageNumber(p.search.points[arm])
		if strings.Contains(claim, " lower ") {
			want = -want
		}
		p.each(claim, `^~(#)(?: of the (#) dropout)?`, func(g []string) {
			p.near(check, g[1], want, pageHalfDigit(want, 3))
			if g[2] != "" {
				p.equal("dropouts", g[2], p.fit.dropouts(arm))
			}
		})
	}
}

func (p *pageReader) beyondTheStart(m []string) {
	want := pageNumber(p.search.points[m[1]]) - p.fit.spec.shifts[m[1]]
	if m[3] == "lower" {
		want = -want
	}
	p.near("beyond the start", m[2], want, pageHalfDigit(want, 3))
}

// who checks a list such as "4 of the 13 dropouts and 2 subjects with a gap in Alfa", and returns its arms.
func (p *pageReader) who(list string) (arms []string) {
	const item = `(?:(?:(#) of )?the (#|one) dropouts?)?(?: and )?(?:(#) subjects? with a gap)? in (@)`
	p.each(list, item, func(g []string) {
		all := cmp.Or(g[2], "0")
		p.moved(g[4], cmp.Or(g[1], all), all, cmp.Or(g[3], "0"))
		arms = append(arms, g[4])
	})
	return arms
}

func (p *pageReader) moved(arm, moved, all, withGap string) {
	dropouts, gaps := p.fit.movedCounts(arm)
	p.equal("dropouts", all, p.fit.dropouts(arm))
	p.equal("movers", moved, dropouts)
	p.equal("movers", withGap, gaps)
	if dropouts > 0 && dropouts < p.fit.dropouts(arm) {
		p.reached["some dropouts move"]++
	}
	if gaps > 0 {
		p.reached["gaps move"]++
	}
}

func (p *pageReader) nobody(m []string) {
	for _, arm := range pageArm.FindAllString(m[1], -1) {
		p.equal("nobody moves", "0", len(p.fit.movers(arm)))
		if strings.Contains(m[1], "there is no dropout") {
			p.equal("dropouts", "0", p.fit.dropouts(arm))
		}
	}
	if _, list, found := strings.Cut(m[1], ": "); found {
		p.who(list)
	}
}

func (p *pageReader) noSearch(m []string) {
	p.begin(m[1])
	p.nobody(m[1:])
}

func (p *pageReader) noDropouts(m []string) {
	p.begin(m[1])
	for _, arm := range p.fit.arms {
		p.equal("dropouts", "0", p.fit.dropouts(arm))
	}
}

func (p *pageReader) noPoint(m []string) {
	p.begin(m[1])
	for _, point := range p.search.points {
		p.holds("no point", point == "", point)
	}
	p.holds("no point", strings.Contains(m[3], p.search.start), p.search.start)
	p.howFar(p.who(m[2]), m[3])
}

func (p *pageReader) onlyAtLimit(m []string) {
	p.noPoint(m[:4])
	a, arm := p.fit, p.search.treated
	row := a.contrastAt(arm, map[string]string{arm: a.limit(arm, m[4] == "all have")})
	p.holds("one arm's limits", row["verdict"] != p.search.start, row["verdict"])
}

func (p *pageReader) noPointInControl(m []string) { p.howFar(p.who(m[1]), m[2]) }

// howFar checks that the verdict is the same at the ends of what was searched.
func (p *pageReader) howFar(arms []string, text string) {
	a := p.fit
	if strings.Contains(text, "both if") || strings.Contains(text, "as far as they can go") {
		for _, high := range []bool{true, false} {
			row := a.contrastAt(p.search.treated, map[string]string{arms[0]: a.limit(arms[0], high)})
			p.holds("one arm's limits", row["verdict"] == p.search.start, row["verdict"])
		}
	}
	p.each(text, `from (?:1/)?(#) to (#)(?:~\(up to (#) SD\))?`, func(g []string) {
		if g[3] != "" {
			want := max(-pageNumber(g[1]), pageNumber(g[2])) / a.sd()
			p.near("SDs searched", g[3], want, pageHalfDigit(want, 2)+0.005*want) // the ends are rounded too
		}
		if a.spec.model == "enumeration" {
			p.equal("dropouts", g[2], a.dropouts(arms[0]))
		}
	})
}

// corner returns the result with the treated arm at one limit and control at the other.
func (p *pageReader) corner(treatedHigh bool) map[string]string {
	a, treated := p.fit, p.search.treated
	values := map[string]string{treated: a.limit(treated, treatedHigh), p.fit.control(): a.limit(p.fit.control(), !treatedHigh)}
	return a.contrastAt(treated, values)
}

func (p *pageReader) holdsAtLimits(m []string) {
	check := "opposite limits"
	if strings.Contains(m[1], "worst case") {
		check = "worst case holds"
	}
	p.holds(check, slices.Contains([]string{"binary", "enumeration", "cox", "survival"}, p.fit.spec.model), "no limits")
	for _, high := range []bool{true, false} {
		verdict := p.corner(high)["verdict"]
		p.holds(check, verdict == p.search.start, verdict)
	}
}

func (p *pageReader) changesAtLimits(m []string) {
	treatedHigh := m[3] == "all have"
	check := "opposite limits"
	if strings.Contains(m[1], "worst case") {
		check = "worst case changes"
		p.holds(check, treatedHigh == (p.search.start == "significantly lower"), "that is the best case")
	}
	p.holds(check, m[2] == p.search.treated && m[3] != m[4], "the arms are not at opposite limits")
	row := p.corner(treatedHigh)
	p.holds(check, row["verdict"] != p.search.start && strings.Contains(m[5], row["verdict"]), row["verdict"])
	p.pValue(m[6], m[7], row)
}

func (p *pageReader) outcomes(m []string) {
	a, measure := p.fit, m[1]
	if strings.Contains(a.ingest, "'repeated'") {
		p.holds("visit", strings.Contains(m[2], a.visit()), a.visit())
	}
	p.each(m[3], pageFigure+` (?:among|for) (the|all) (#|one) (dropouts? of|subjects? so moved in) (@)`, func(g []string) {
		arm := g[7]
		if strings.HasPrefix(g[6], "dropout") {
			p.equal("dropouts", g[5], a.dropouts(arm))
		}
		if g[4] == "the" {
			p.equal("movers", g[5], len(a.movers(arm)))
		}
		if measure != "mean slope" { // no file has a subject's slope
			p.figure("movers' "+measure, g[1], g[2], g[3], a.moversOutcome(arm, a.set(p.search.points)))
		}
	})
	p.each(m[4], pageFigure+` in (@)`, func(g []string) {
		if measure != "mean slope" {
			p.figure("peers' "+measure, g[1], g[2], cmp.Or(g[3], pagePer(m[3])), a.peersOutcome(g[4]))
		}
	})
}

// pagePer returns the time that some text gives its rates for.
func pagePer(text string) string {
	if m := pageRegexp(` per (#) `).FindStringSubmatch(text); m != nil {
		return m[1]
	}
	return ""
}

// figure takes a percent sign and a rate's time, if they are shown. The trials' times are in years.
func (p *pageReader) figure(check, shown, percent, per string, want float64) {
	switch {
	case p.fit.logged():
		want = math.Exp(want)
	case percent != "" && !strings.Contains(check, "mean"):
		want *= 100
	case per != "":
		want *= pageNumber(per)
	}
	p.rounded(check, shown, want)
}

// shift returns the point of the one arm that moves, and how far that takes its movers on average.
func (p *pageReader) shift() (point, mean float64) {
	a := p.fit
	p.holds("one arm moves", len(p.search.points) == 1, p.search.points)
	for arm, value := range p.search.points {
		point = pageNumber(value)
		var unshifted map[string]string
		if a.spec.shifts != nil { // a point takes the place of the fit's own shift
			unshifted = map[string]string{arm: "0"}
		}
		mean = a.moversOutcome(arm, a.set(p.search.points)) - a.moversOutcome(arm, a.set(unshifted))
		if a.model.datasets == 0 {
			mean *= float64(a.dropouts(arm)) / float64(len(a.movers(arm)))
		}
	}
	return point, mean
}

func (p *pageReader) meanShift(m []string) {
	_, want := p.shift()
	if m[3] == "lower" {
		want = -want
	}
	check := "mean shift"
	if strings.Contains(p.fit.spec.held, "carry") {
		check = "mean shift under carry"
	}
	if strings.Contains(p.fit.spec.keys, "bounds") {
		check = "mean shift within bounds"
	}
	p.holds("visit", m[1] == p.fit.visit(), p.fit.visit())
	p.near(check, m[2], want, pageHalfDigit(want, 3))
}

func (p *pageReader) sizeOfShift(m []string) {
	a := p.fit
	shift, mean := p.shift()
	if m[1] == "That" {
		shift = mean
	} else if m[3] != "" {
		// The point may stand for the mean shift only if they are much the same.
		p.near("point for mean shift", strconv.FormatFloat(shift, 'f', -1, 64), mean, 0.025*math.Abs(mean))
	}
	sds := math.Abs(shift) / a.sd()
	p.near("SDs", m[2], sds, pageHalfDigit(sds, 2))
	if m[3] == "" {
		return
	}
	effect := pageNumber(pageContrasts(a.stage("fit"), p.search.treated)[0]["estimate"])
	if a.logged() {
		effect = math.Log(effect)
	}
	multiple := math.Abs(shift / effect)
	p.near("multiple of the effect", m[3], multiple, pageHalfDigit(multiple, 2))
}

func (p *pageReader) imputedEvents(m []string) {
	a := p.fit
	p.each(m[1], `(#) in (@) \((?:as under|(#) against) (MAR|“~”)\)`, func(g []string) {
		p.holds("imputed events", (g[4] == "MAR") != strings.Contains(a.spec.keys, "assume"), "that is not the start")
		there := a.imputedEvents(g[2], a.set(p.search.points))
		p.rounded("imputed events", g[1], there)
		p.rounded("imputed events", cmp.Or(g[3], "0.000"), there-a.imputedEvents(g[2], ""))
	})
}

// searchRow checks a row of the table that stands for many searches. A row of one cell names the next ones' comparison.
func (p *pageReader) searchRow(row string) {
	p.sentence = row
	cells := strings.Split(strings.TrimSuffix(row, "\t"), "\t")
	if len(cells) == 1 {
		p.begin(pageArm.FindString(p.turnTo(row)))
		return
	}
	if cells[1] == "Who moves" {
		return
	}
	arm := pageArm.FindString(cells[0])
	p.each(cells[1], `^(#) of (#) dropouts?(?:, (#) with a gap)?$`, func(g []string) {
		p.moved(arm, g[1], g[2], cmp.Or(g[3], "0"))
	})
	point, moves := p.search.points[arm]
	p.holds("row of searches", moves && (cells[2] == "none") == (point == ""), p.search.points)
	if point != "" {
		p.rounded("row of searches", cells[2], pageNumber(point))
	}
	if rest := strings.Join(cells[3:], " "); pageClaim.MatchString(rest) {
		p.wrong("no pattern checks %q", rest)
	}
}
