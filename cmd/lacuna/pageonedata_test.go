package main

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// This file works out the right values, from nothing but the CSV files that a user can ask for.

type pageRows = []map[string]string

// pageSubject is a subject where the conclusion is drawn.
type pageSubject struct {
	id, arm, fate        string
	dropout, informative bool
	outcome, baseline    float64
	time, events         float64
}

// pageAnalysis is a fit that has been run.
type pageAnalysis struct {
	f        folder
	spec     pageFit
	model    pageModel
	name     string
	title    string
	ingest   string
	arms     []string
	listing  pageRows
	subjects []pageSubject
	results  pageRows
	asked    map[string]pageRows
}

// pageNumber reads a figure of the report or a cell. A blank is NaN.
func pageNumber(text string) float64 {
	switch text {
	case "one", "Y":
		return 1
	case "both":
		return 2
	case "N":
		return 0
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, "−", "-"), ",", "")
	x, err := strconv.ParseFloat(text, 64)
	if err != nil {
		return math.NaN()
	}
	return x
}

func pageSection(header string, keys ...string) string {
	return "[" + header + "]\n" + strings.ReplaceAll(strings.Join(keys, "\n"), "; ", "\n") + "\n"
}

func (a *pageAnalysis) fitSection() string {
	visit := ""
	if a.spec.visit != "" {
		visit = "visit = '" + a.spec.visit + "'"
	}
	keys := fmt.Sprintf("data = 'd'; model = '%s'; title = '%s'", a.spec.model, a.title)
	if a.spec.against != "" {
		keys += "; against = '" + a.spec.against + "'"
	}
	return pageSection("fit."+a.name, keys, a.model.keys, a.spec.keys, visit)
}

// control is the arm that the others are compared with.
func (a *pageAnalysis) control() string { return cmp.Or(a.spec.against, pageControl) }

func (a *pageAnalysis) treated() []string {
	return slices.DeleteFunc(slices.Clone(a.arms), func(arm string) bool { return arm == a.control() })
}

func (a *pageAnalysis) visit() string { return cmp.Or(a.spec.visit, "Final") }
func (a *pageAnalysis) logged() bool  { return strings.Contains(a.spec.keys, "'log'") }

func (a *pageAnalysis) readListing(listing pageRows) {
	a.listing = listing
	baselines := map[string]float64{}
	for _, row := range a.f.table("subjects.csv") {
		baselines[row["id"]] = pageNumber(row["base"])
	}
	for _, row := range listing {
		if row["fate"] == "excluded" || row["visit"] != "" && row["visit"] != a.visit() {
			continue
		}
		s := pageSubject{
			id:          row["subject"],
			arm:         row["arm"],
			fate:        row["fate"],
			dropout:     row["dropout"] == "Y",
			informative: row["informative"] != "N",
			outcome:     pageNumber(row["outcome"]),
			baseline:    baselines[row["subject"]],
			time:        pageNumber(row["time"]),
			events:      pageNumber(cmp.Or(row["event"], row["outcome"])),
		}
		if a.spec.horizon > 0 && s.time > a.spec.horizon {
			s.fate = "observed"
			s.dropout = false
			s.events = 0
		}
		a.subjects = append(a.subjects, s)
	}
}

// count takes "" for every arm.
func (a *pageAnalysis) count(arm string, counts func(pageSubject) bool) int {
	n := 0
	for _, s := range a.subjects {
		if (arm == "" || s.arm == arm) && counts(s) {
			n++
		}
	}
	return n
}

// listed counts the rows of the listing that have some pairs of a column and a value.
func (a *pageAnalysis) listed(arm string, pairs ...string) int {
	n := 0
	for _, row := range a.listing {
		matches := arm == "" || row["arm"] == arm
		for i := 0; i < len(pairs); i += 2 {
			matches = matches && row[pairs[i]] == pairs[i+1]
		}
		if matches {
			n++
		}
	}
	return n
}

func (a *pageAnalysis) size(arm string) int {
	return a.count(arm, func(pageSubject) bool { return true })
}

func (a *pageAnalysis) withFate(arm, fate string) int {
	return a.count(arm, func(s pageSubject) bool { return s.fate == fate })
}

func (a *pageAnalysis) missing(arm string) int {
	return a.withFate(arm, "gap") + a.withFate(arm, "left") + a.withFate(arm, "set aside")
}

// ageless goes to the data file, since the listing has no covariates.
func (a *pageAnalysis) ageless() int {
	return len(pageWhere(a.f.table("subjects.csv"), func(row map[string]string) bool { return row["age"] == "" }))
}

func (a *pageAnalysis) dropouts(arm string) int {
	return a.count(arm, func(s pageSubject) bool { return s.dropout })
}

// ask runs the fit again with one more section, and returns the rows that it gives.
func (a *pageAnalysis) ask(kind string, keys ...string) pageRows {
	section := pageSection(kind+".asked", append(keys, "fit = '"+a.name+"'")...)
	if rows, known := a.asked[section]; known {
		return rows
	}
	a.f.write("q.toml", a.ingest+a.fitSection()+section)
	a.f.lacuna(0, "run q.toml --jobs 1")
	var rows pageRows
	if kind == "export" {
		rows = pageWhere(a.f.table("out/q/asked.csv"), func(row map[string]string) bool {
			return row["visit"] == "" || row["visit"] == a.visit()
		})
	} else {
		rows = pageWhere(a.f.table("out/q/results.csv"), func(row map[string]string) bool {
			return row["stage"] == kind+".asked"
		})
	}
	a.asked[section] = rows
	return rows
}

func pageWhere(rows pageRows, keep func(map[string]string) bool) pageRows {
	var kept pageRows
	for _, row := range rows {
		if keep(row) {
			kept = append(kept, row)
		}
	}
	return kept
}

// pageContrasts returns the rows that an arm's conclusions rest on.
func pageContrasts(rows pageRows, arm string) pageRows {
	return pageWhere(rows, func(row map[string]string) bool { return row["primary"] == "yes" && row["arm"] == arm })
}

func (a *pageAnalysis) stage(kind string) pageRows {
	return pageWhere(a.results, func(row map[string]string) bool { return row["stage"] == kind+"."+a.name })
}

// set writes the search's scenario with its parameter at some values, by arm.
func (a *pageAnalysis) set(values map[string]string) string {
	var parts []string
	for _, arm := range a.arms {
		if values[arm] != "" {
			parts = append(parts, arm+" = "+values[arm])
		}
	}
	if parts == nil {
		return a.spec.held
	}
	return a.spec.held + "\n" + a.model.parameter + " = { " + strings.Join(parts, ", ") + " }"
}

func (a *pageAnalysis) limit(arm string, high bool) string {
	switch {
	case !high:
		return a.model.low
	case a.spec.model == "enumeration":
		return strconv.Itoa(a.dropouts(arm))
	}
	return a.model.high
}

// contrastAt returns an arm's result under some values of the search's parameter.
func (a *pageAnalysis) contrastAt(arm string, values map[string]string) map[string]string {
	return pageContrasts(a.ask("sweep", a.set(values)), arm)[0]
}

// datasets returns each subject's rows, one for each imputation.
func (a *pageAnalysis) datasets(scenario string, count int) map[string]pageRows {
	bySubject := map[string]pageRows{}
	for _, row := range a.ask("export", scenario, fmt.Sprint("imputations = ", count)) {
		bySubject[row["subject"]] = append(bySubject[row["subject"]], row)
	}
	return bySubject
}

// movers returns those of an arm whose data depend on the search's parameter.
func (a *pageAnalysis) movers(arm string) []pageSubject {
	var low, high map[string]pageRows
	if a.model.datasets > 0 {
		lows, highs := map[string]string{}, map[string]string{}
		for _, each := range a.arms {
			lows[each] = a.limit(each, false)
			highs[each] = a.limit(each, true)
		}
		few := min(a.model.datasets, 20)
		low = a.datasets(a.set(lows), few)
		high = a.datasets(a.set(highs), few)
	}
	var movers []pageSubject
	for _, s := range a.subjects {
		moves := a.model.datasets == 0 && s.dropout && s.informative
		for i, row := range low[s.id] {
			other := high[s.id][i]
			if row["outcome"] != other["outcome"] || row["event"] != other["event"] {
				moves = true
			}
		}
		if moves && s.arm == arm {
			movers = append(movers, s)
		}
	}
	return movers
}

// movedCounts splits the movers into dropouts and those with a gap.
func (a *pageAnalysis) movedCounts(arm string) (dropouts, gaps int) {
	for _, s := range a.movers(arm) {
		if s.dropout {
			dropouts++
		} else {
			gaps++
		}
	}
	return dropouts, gaps
}

// analysed puts a value of a CSV file on the scale on which it is averaged.
func (a *pageAnalysis) analysed(s pageSubject, outcome float64) float64 {
	switch {
	case a.logged():
		return math.Log(outcome)
	case !strings.Contains(a.ingest, "responder"):
		return outcome
	case outcome-s.baseline <= pageResponse && s.fate != "replaced":
		return 1
	}
	return 0
}

func (a *pageAnalysis) isRate() bool { return a.spec.model == "cox" || a.spec.model == "counts" }

// peersOutcome is the mean, risk or rate that the dropouts' is set beside.
func (a *pageAnalysis) peersOutcome(arm string) float64 {
	var sum, weight float64
	for _, s := range a.subjects {
		switch {
		case s.arm != arm || s.fate != "observed" && a.spec.model != "cox":
		case a.isRate():
			sum += s.events
			weight += s.time
		case a.spec.model == "survival":
			sum += s.events
			weight++
		default:
			sum += a.analysed(s, s.outcome)
			weight++
		}
	}
	return sum / weight
}

// moversOutcome is their mean or risk under a scenario, or their rate after leaving.
func (a *pageAnalysis) moversOutcome(arm, scenario string) float64 {
	if a.model.datasets == 0 {
		return a.dropoutsOutcome(arm, scenario)
	}
	datasets := a.datasets(scenario, a.model.datasets)
	var sum, weight float64
	for _, s := range a.movers(arm) {
		for _, row := range datasets[s.id] {
			switch {
			case a.isRate():
				sum += pageNumber(cmp.Or(row["event"], row["outcome"])) - s.events
				weight += pageNumber(row["time"]) - s.time
			case row["visit"] == "": // the outcome is the response itself
				sum += pageNumber(row["outcome"])
				weight++
			default:
				sum += a.analysed(s, pageNumber(row["outcome"]))
				weight++
			}
		}
	}
	return sum / weight
}

// dropoutsOutcome is what the dropouts must have had, for the whole arm to have its estimate.
func (a *pageAnalysis) dropoutsOutcome(arm, scenario string) float64 {
	total := math.NaN()
	for _, row := range a.ask("sweep", scenario) {
		isMean := row["quantity"] == "mean" && row["time"] == a.visit()
		isRisk := row["quantity"] == "incidence" && pageNumber(row["time"]) == a.spec.horizon
		if row["arm"] == arm && (isMean || isRisk) {
			total = pageNumber(row["estimate"]) * float64(a.size(arm))
		}
	}
	total -= a.peersOutcome(arm) * float64(a.withFate(arm, "observed"))
	outcome := total / float64(a.dropouts(arm))
	if a.spec.model == "survival" {
		return min(max(outcome, 0), 1)
	}
	return outcome
}

// imputedEvents is how many more events a completed dataset has than the listing, on average.
func (a *pageAnalysis) imputedEvents(arm, scenario string) float64 {
	datasets := a.datasets(scenario, a.model.datasets)
	sum := 0.0
	for _, s := range a.subjects {
		for _, row := range datasets[s.id] {
			if s.arm == arm {
				sum += pageNumber(cmp.Or(row["event"], row["outcome"])) - s.events
			}
		}
	}
	return sum / float64(a.model.datasets)
}

// sd is that of the observed values, pooled within the arms.
func (a *pageAnalysis) sd() float64 {
	var squares float64
	for _, arm := range a.arms {
		var sum, sumOfSquares float64
		for _, s := range a.subjects {
			y := s.outcome
			if a.logged() {
				y = math.Log(y)
			}
			if s.arm == arm && s.fate == "observed" {
				sum += y
				sumOfSquares += y * y
			}
		}
		squares += sumOfSquares - sum*sum/float64(a.withFate(arm, "observed"))
	}
	return math.Sqrt(squares / float64(a.withFate("", "observed")-len(a.arms)))
}

// pagePoints returns a comparison's tipping point by arm, as results.csv has it, and one of its rows.
func pagePoints(rows pageRows, treated string) (points, row map[string]string) {
	points = map[string]string{}
	for _, r := range rows {
		other := strings.Contains(r["scenario"], " vs ") && !strings.Contains(r["scenario"], treated+" vs ")
		if r["quantity"] == "tipping_point" && !other {
			points[r["arm"]] = r["estimate"]
			row = r
		}
	}
	return points, row
}
