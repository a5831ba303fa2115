package main

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
)

// Names have no digits, so that every digit on page one is a figure to check.
var (
	pageArms   = []string{"Placebo", "Alfa", "Bravo"}
	pageSides  = []string{"East", "West"}
	pageVisits = []string{"Start", "Early", "Middle", "Final"}
)

const pageControl = "Placebo"

// pageTrial is the shape of a made-up trial. The visits are a year apart.
type pageTrial struct {
	arms    int
	size    int     // of an arm
	effect  float64 // at 1, treatment clearly lowers the score, the risk and the rate
	dropout float64
	gaps    float64 // the chance of missing a visit and coming back
	events  float64 // the chance of rescue, and that of stopping treatment
	deaths  float64 // the share of the dropouts who died
	rowless bool    // the last subject is only in the file of subjects
	ageless float64 // the share whose age is missing
	graded  bool    // the scores are whole numbers, in a few categories

	onlyControlLeaves bool
}

func (trial pageTrial) recorded(score float64) float64 {
	if trial.graded {
		return min(max(math.Round((score-62)/4), 0), 3)
	}
	return score
}

// write makes the files of every endpoint.
func (trial pageTrial) write(f folder, seed uint64) {
	random := rand.New(rand.NewPCG(seed, 1))
	ofAges := rand.New(rand.NewPCG(seed, 2))
	recorded := trial.recorded
	subjects := "id,arm,base,why,left,died,rescued,stopped,years,event_years,event,attacks,side,age\n"
	visits := "id,visit,year,score,percent\n"
	outcomes := "id,relapsed\n"
	for i := range trial.arms * trial.size {
		arm := i % trial.arms
		effect := trial.effect * float64(min(arm, 1))
		rowless := trial.rowless && i == trial.arms*trial.size-1
		leaves := random.Float64() < trial.dropout && (arm == 0 || !trial.onlyControlLeaves)

		last, years, left := 3, 3.0, 0
		var why, died, rescued, stopped string
		if leaves || rowless {
			last = random.IntN(3)
			years = float64(last) + 0.1 + 0.8*random.Float64()
			left = 1
			why = []string{"Toxicity", "Moved"}[random.IntN(2)]
			if random.Float64() < trial.deaths {
				why = "Death"
				died = pageVisits[last+1]
			}
		}
		if random.Float64() < trial.events {
			rescued = pageVisits[2+random.IntN(2)]
		}
		if random.Float64() < trial.events {
			stopped = pageVisits[1+random.IntN(3)]
		}

		rate := 0.5 * math.Exp(-1.2*effect)
		eventYears, event := years, 0
		if first := 0.01 + random.ExpFloat64()/rate; first < years {
			eventYears, event = first, 1
		}
		attacks := 0
		frailty := 1 + 2*random.Float64()
		for at := random.ExpFloat64(); at < frailty*rate*years; at += random.ExpFloat64() {
			attacks++
		}
		base := math.Round(700+40*random.NormFloat64()) / 10
		age := fmt.Sprint(30 + ofAges.IntN(40))
		if ofAges.Float64() < trial.ageless {
			age = ""
		}
		subjects += fmt.Sprintf("S%d,%s,%.1f,%s,%d,%s,%s,%s,%.3f,%.3f,%d,%d,%s,%s\n",
			i, pageArms[arm], recorded(base), why, left, died, rescued, stopped, years, eventYears, event, attacks, pageSides[i/trial.arms%len(pageSides)], age)
		if rowless {
			continue
		}

		if !leaves {
			outcomes += fmt.Sprintf("S%d,%d\n", i, event)
		}
		score := base
		slope := 0.8*random.NormFloat64() - 1.3*effect
		for k := range last + 1 {
			if k == 0 || k == last || random.Float64() >= trial.gaps {
				visits += fmt.Sprintf("S%d,%s,%d,%.1f,%.2f\n", i, pageVisits[k], k, recorded(score), 100*(score-base)/base)
			}
			score += slope + 1.5*random.NormFloat64()
		}
	}
	f.write("subjects.csv", subjects)
	f.write("visits.csv", visits)
	f.write("outcomes.csv", outcomes)
}

// pageFit is a fit, with its search and its sweep. Keys are separated by semicolons.
type pageFit struct {
	model     string
	keys      string
	visit     string  // of the conclusion, if it is not the last
	horizon   float64 // for survival and slopes
	held      string  // the other parameters of the search
	search    string  // its further keys
	scenarios string
	against   string             // the arm that the others are compared with, if it is not control
	shifts    map[string]float64 // by arm, those that its keys assume
}

type pageCase struct {
	name   string
	trial  pageTrial
	ingest string
	fits   []pageFit
}

// pageModel has what is the same for every fit of a model.
type pageModel struct {
	keys      string
	datasets  int // 0 if it has no export
	parameter string
	low, high string // two values of it, so far apart that anyone whom it acts on differs between them
}

var pageModels = map[string]pageModel{
	"refbased":     {keys: "draws = 20", datasets: 20, parameter: "delta", low: "-3", high: "3"},
	"longitudinal": {keys: "draws = 200; chains = 2", datasets: 200, parameter: "l", low: "-3", high: "3"},
	"binary":       {keys: "draws = 400; chains = 2", datasets: 400, parameter: "l", low: "0", high: "inf"},
	"enumeration":  {datasets: 1, parameter: "events", low: "0"},
	"cox":          {keys: "draws = 20", datasets: 20, parameter: "delta", low: "0", high: "inf"},
	"counts":       {keys: "draws = 20", datasets: 20, parameter: "delta", low: "0.01", high: "100"},
	"survival":     {keys: "draws = 1000", parameter: "l", low: "0", high: "inf"},
	"slopes":       {keys: "cuts = [1, 2, 3]", parameter: "alpha_slope"},
	"simple":       {datasets: 1, parameter: "delta", low: "-3", high: "3"},
	"chained":      {keys: "draws = 20", datasets: 20, parameter: "delta", low: "-30", high: "30"},
	"mmrm":         {},
	"mixture": {
		keys:      "draws = 100; warmup = 50; thin = 1; chains = 2; components = 3; rivals = false",
		parameter: "xi",
	},
}

const (
	pageJoin   = "join = { path = 'subjects.csv' }; "
	pageLong   = pageJoin + "path = 'visits.csv'; endpoint = 'repeated'; label = 'Weight'; reason = 'why'; "
	pageByBase = pageLong + "visit = 'visit'; visits = ['Early', 'Middle', 'Final']; baseline = 'base'; "

	pageScores     = pageByBase + "outcome = 'score'; "
	pagePercents   = pageByBase + "outcome = 'percent'; change = 'percent'; "
	pageResponders = pageScores + "responder = { change = { at_most = -2.05 } }; "
	pageOutcomes   = pageJoin + "path = 'outcomes.csv'; endpoint = 'binary'; label = 'relapse'; outcome = 'relapsed'; "
	pageFollowUp   = "path = 'subjects.csv'; planned = 3; reason = 'why'; "
	pageTimes      = pageFollowUp + "endpoint = 'time-to-event'; label = 'relapse'; time = 'event_years'; " +
		"event = { event = 1 }; "
	pageCounts = pageFollowUp + "endpoint = 'count'; label = 'attacks'; time = 'years'; outcome = 'attacks'; "
	pageSlopes = pageJoin + "path = 'visits.csv'; endpoint = 'slope'; label = 'Weight'; outcome = 'score'; " +
		"time = 'year'; followup = 'years'; event = { left = 1 }; "

	// pageResponse is the bound of pageResponders. No measured change is on it.
	pageResponse = -2.05

	pageToxicity = "informative = { why = 'Toxicity' }; "
	pageDeath    = "{ name = 'Death', handling = 'composite', visit = 'died', value = 80 }"
	pageRescue   = "{ name = 'Rescue', handling = 'hypothetical', visit = 'rescued' }"
	pageStop     = "{ name = 'Stop', handling = 'treatment policy', visit = 'stopped' }"
)

func pageEvents(events ...string) string {
	return "intercurrent = [" + strings.Join(events, ", ") + "]; "
}

func pageCases() []pageCase {
	var (
		plain    = pageTrial{arms: 2, size: 30, effect: 1, dropout: 0.3}
		three    = pageTrial{arms: 3, size: 25, effect: 1, dropout: 0.3, gaps: 0.15}
		tiny     = pageTrial{arms: 2, size: 10, effect: 1.5, dropout: 0.2}
		complete = pageTrial{arms: 2, size: 20, effect: 1}
		deserted = pageTrial{arms: 2, size: 40, effect: 1.5, dropout: 0.7}
		rowless  = pageTrial{arms: 2, size: 30, effect: 1, dropout: 0.25, gaps: 0.2, rowless: true}
		eventful = pageTrial{arms: 2, size: 45, effect: 1.5, dropout: 0.35, gaps: 0.2, events: 0.25, deaths: 0.25}
		strong   = pageTrial{arms: 2, size: 30, effect: 2, dropout: 0.3}
		harmful  = pageTrial{arms: 2, size: 30, effect: -1, dropout: 0.3}
		null     = pageTrial{arms: 2, size: 30, dropout: 0.1}
		robust   = pageTrial{arms: 2, size: 50, effect: 2.5, dropout: 0.08}
		fragile  = pageTrial{arms: 3, size: 40, effect: 2, dropout: 0.3}
		ageless  = pageTrial{arms: 2, size: 40, effect: 1, dropout: 0.3, gaps: 0.15, ageless: 0.1}
		graded   = pageTrial{arms: 2, size: 70, effect: 0.6, dropout: 0.35, graded: true}
		lopsided = pageTrial{arms: 2, size: 30, effect: 1, dropout: 0.4, onlyControlLeaves: true}
	)
	const (
		shifts = "{ name = 'jump', strategy = 'JR' }, { name = 'mild', delta = { Alfa = 0.5 } }, " +
			"{ name = 'harsh', delta = { Alfa = 12 } }, { name = 'absurd', delta = { Alfa = 90 } }"
		lShifts = "{ name = 'mild', l = { Alfa = 1.1 } }, { name = 'harsh', l = { Alfa = 9, Placebo = 0.1 } }"
		factors = "{ name = 'jump', strategy = 'JR' }, { name = 'harsh', delta = { Alfa = 20 } }"
		margin  = "alternative = 'less'; alpha = 0.025; margin = "
	)
	var cases []pageCase
	add := func(name string, trial pageTrial, ingest string, fits ...pageFit) {
		cases = append(cases, pageCase{name: fits[0].model + " " + name, trial: trial, ingest: ingest, fits: fits})
	}
	allEvents := pageScores + pageEvents(pageDeath, pageRescue, pageStop)

	refbased := pageFit{model: "refbased"}
	add("three arms", three, pageScores, pageFit{model: "refbased", scenarios: shifts})
	add("ten an arm", tiny, pageScores, refbased)
	add("no dropouts", complete, pageScores, pageFit{model: "refbased", scenarios: shifts})
	add("mostly dropouts", deserted, pageScores, pageFit{model: "refbased", held: "carry = true"})
	add("no rows", rowless, pageScores, pageFit{model: "refbased", held: "strategy = 'JR'"})
	add("events", eventful, allEvents, refbased)
	add("shift after", eventful, allEvents, pageFit{model: "refbased", held: "shift_after = 'Stop'"})
	add("informative", plain, pageScores+pageToxicity, refbased)
	add("gaps stay", rowless, pageScores, pageFit{model: "refbased", visit: "Middle", held: "carry = true"})
	add("gaps move", rowless, pageScores, pageFit{model: "refbased", visit: "Middle", held: "shift_gaps = true"})
	add("bounds", strong, pageScores, pageFit{model: "refbased", keys: "bounds = [45, 82]"})
	add("harm", harmful, pageScores, pageFit{model: "refbased", keys: "better = 'lower'", scenarios: shifts})
	add("margin", null, pageScores, pageFit{model: "refbased", keys: margin + "3"})
	add("log", plain, pageScores, pageFit{model: "refbased", keys: "transform = 'log'", held: "carry = true"})
	add("percent", plain, pagePercents, refbased)
	add("only control leaves", lopsided, pageScores, refbased)
	add("both arms", plain, pageScores, pageFit{model: "refbased", search: "along = { Placebo = -1, Alfa = 1 }"})
	add("NRI", eventful, pageResponders+pageEvents(pageDeath), pageFit{
		model: "refbased",
		keys:  "analysis = 'logistic'",
		held:  "strategy = { reason = { Toxicity = 'NRI' }, otherwise = 'MAR' }",
	})
	add("responders", deserted, pageResponders, pageFit{model: "refbased", keys: "analysis = 'logistic'"})
	add("and a second fit", plain, pageScores, refbased, pageFit{model: "longitudinal", visit: "Middle"})
	add("and a table of searches", three, pageScores+pageToxicity,
		pageFit{model: "refbased", visit: "Middle", held: "shift_gaps = true"}, pageFit{model: "longitudinal"})

	const (
		trend     = "trend = { Placebo = 0, Alfa = 10, Bravo = 25 }; "
		subgroups = "subgroups = ['side']; "
		jump      = "assume = { name = 'jump', strategy = 'JR' }; "
		locf      = "assume.strategy = 'LOCF'; "
		mantel    = "analysis = 'mantel-haenszel'; "
		harsh     = "{ name = 'harsh', delta = { Alfa = 12 } }"
		rules     = "{ name = 'back', strategy = 'BOCF' }, " + harsh
	)
	add("assumes", three, pageScores, pageFit{model: "refbased", keys: jump + trend + subgroups, scenarios: harsh})
	add("assumes a shift", strong, pageScores, pageFit{
		model:  "refbased",
		keys:   "assume.delta = { Alfa = 1.5, Placebo = -0.5 }",
		shifts: map[string]float64{"Alfa": 1.5, "Placebo": -0.5},
	})
	add("against", three, pageScores, pageFit{model: "refbased", keys: jump + subgroups, against: "Bravo", scenarios: harsh})
	add("score test", fragile, pageResponders, pageFit{model: "refbased", keys: "analysis = 'logistic'; test = 'score'; " + trend + subgroups})
	add("observed", three, pageScores, pageFit{model: "simple", keys: trend + subgroups, scenarios: "{ name = 'last', strategy = 'LOCF' }"})
	add("LOCF", rowless, pageScores, pageFit{model: "simple", keys: locf, visit: "Middle", scenarios: rules})
	add("events", eventful, allEvents, pageFit{model: "simple", keys: "better = 'lower'; assume.strategy = 'WOCF'"})
	add("by reason", strong, pageScores, pageFit{model: "simple", keys: "assume.strategy.reason.Toxicity = 'BOCF'"})
	add("against", three, pageScores, pageFit{model: "simple", keys: locf + trend, against: "Bravo"})
	add("CMH", fragile, pageResponders, pageFit{model: "simple", keys: locf + mantel + "test = 'cmh'; " + trend + subgroups})
	add("NRI", plain, pageResponders, pageFit{model: "simple", keys: mantel + "interval = 'score'; assume.strategy = 'NRI'"})
	add("trend", three, pageScores, pageFit{model: "mmrm", keys: trend + subgroups, against: "Bravo"})
	add("small subgroups", plain, pageScores, pageFit{model: "longitudinal", keys: subgroups})
	add("assumes", plain, pageScores, pageFit{
		model:  "longitudinal",
		keys:   "assume = { name = 'worse', l = { Alfa = 1 } }; " + subgroups,
		shifts: map[string]float64{"Alfa": 1},
	})
	add("log-rank", fragile, pageTimes, pageFit{model: "cox", keys: "test = 'log-rank'; " + trend + subgroups})
	add("assumes", three, pageTimes, pageFit{model: "cox", keys: jump + "test = 'score'", against: "Bravo"})
	add("difference", three, pageCounts, pageFit{model: "counts", keys: jump + "contrast = 'difference'; per = 10; " + trend + subgroups})

	const copies = "{ name = 'copy', strategy = 'CR' }, " + harsh
	add("three arms", three, pageScores+"auxiliary = ['age']", pageFit{model: "chained", keys: trend, scenarios: copies})
	add("missing covariates", ageless, pageScores+"covariates = ['age']", pageFit{model: "chained", keys: subgroups, held: "carry = true"})
	add("events", eventful, allEvents, pageFit{model: "chained", keys: "method = 'matching'; pooled = true", held: "strategy = 'CR'"})
	add("responders", ageless, pageResponders+"covariates = ['age']", pageFit{model: "chained", keys: "analysis = 'logistic'"})
	add("log odds", graded, pageScores, pageFit{model: "chained", keys: "method = 'ordinal'; pooled = true", scenarios: copies})

	add("proportional odds", graded, pageScores, pageFit{model: "chained", keys: "method = 'ordinal'; pooled = true; analysis = 'proportional-odds'"})
	add("ranks", strong, pageScores, pageFit{model: "refbased", keys: "analysis = 'ranks'; better = 'lower'; test = 'van-elteren'"})

	add("three arms", three, pageScores, pageFit{model: "longitudinal", scenarios: lShifts})
	add("events", eventful, pageScores+pageToxicity+pageEvents(pageRescue), pageFit{model: "longitudinal"})
	add("log", rowless, pageScores, pageFit{model: "longitudinal", keys: "transform = 'log'", visit: "Middle"})
	add("plain", plain, pageScores, pageFit{model: "mixture"})
	add("informative", deserted, pageScores+pageToxicity, pageFit{model: "mixture"})
	add("events", eventful, allEvents, pageFit{model: "mmrm", visit: "Middle"})
	add("before a fit that searches", rowless, pageScores, pageFit{model: "mmrm"}, refbased)

	for _, model := range []string{"binary", "enumeration"} {
		fit := pageFit{model: model}
		add("three arms", fragile, pageOutcomes, fit)
		add("ten an arm", tiny, pageOutcomes, fit)
		add("robust", robust, pageOutcomes, fit)
		add("no effect", null, pageOutcomes, fit)
		add("responders", eventful, pageResponders+pageEvents(pageDeath, pageRescue), fit)
	}
	add("informative", deserted, pageOutcomes+pageToxicity, pageFit{model: "binary", scenarios: lShifts})
	add("only control leaves", lopsided, pageOutcomes, pageFit{model: "binary"})
	add("margin", plain, pageOutcomes, pageFit{model: "enumeration", keys: margin + "0.1"})

	add("three arms", three, pageTimes, pageFit{model: "cox", scenarios: factors})
	add("deaths", eventful, pageTimes+pageToxicity, pageFit{model: "cox"})
	add("mostly dropouts", deserted, pageTimes, pageFit{model: "cox", held: "strategy = 'JR'"})
	add("robust", robust, pageTimes, pageFit{model: "cox"})
	add("three arms", three, pageTimes, pageFit{model: "survival", keys: "horizon = 2", horizon: 2, scenarios: lShifts})
	add("deaths", eventful, pageTimes, pageFit{model: "survival", keys: "horizon = 2.5", horizon: 2.5})
	add("three arms", three, pageCounts, pageFit{model: "counts", scenarios: factors})
	add("deaths", eventful, pageCounts+pageToxicity, pageFit{model: "counts"})
	add("harm", harmful, pageCounts, pageFit{model: "counts", held: "strategy = 'CR'"})
	add("no dropouts", complete, pageCounts, pageFit{model: "counts"})
	add("three arms", three, pageSlopes, pageFit{model: "slopes", horizon: 3})
	add("one arm moves", rowless, pageSlopes, pageFit{model: "slopes", horizon: 3, search: "along = { Alfa = 1 }"})
	return cases
}
