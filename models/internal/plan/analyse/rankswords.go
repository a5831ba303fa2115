package analyse

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

func (r ranking) warnings(recipe models.Recipe) []fault.Warning {
	warnings := r.questionEvents(recipe)
	if recipe.Test.Alternative == models.Less {
		warnings = append(warnings, fault.Warning{
			Cause:  "The test is of win odds that are lower, which is harm whichever score is better.",
			Remedy: `To test for benefit, set alternative = "greater".`,
		})
	}
	const few = 12 // scores, among which ties are much of the result
	scores := len(recipe.Trial.Scores)
	breaksTies := !recipe.OnScale && !recipe.Single && recipe.Step == 0 && r.categories == nil
	if breaksTies && scores > 0 && scores <= few && recipe.Trial.CountValues().Missing() > 0 {
		warnings = append(warnings, fault.Warning{
			Cause:  "The outcome has few values, and the imputed ones lie between them, so they never tie.",
			Remedy: "Set round and bounds, or list the values under categories.",
		})
	}
	return warnings
}

// questionEvents asks for the order of several events, if the subjects have had more than one kind.
func (r ranking) questionEvents(recipe models.Recipe) []fault.Warning {
	trial := recipe.Trial
	var had []string
	for e, event := range trial.Events {
		hasIt := func(s models.Subject) bool { return s.Events[e] > 0 && s.Events[e] <= recipe.Visit }
		if slices.Contains(r.events, event.Name) && slices.ContainsFunc(trial.Subjects, hasIt) {
			had = append(had, event.Name)
		}
	}
	if r.ordered || len(had) < 2 {
		return nil
	}
	return []fault.Warning{{
		Cause:  "The events " + fault.And(quoted(had)) + " are ranked as equally bad, by their times alone.",
		Remedy: "If one is worse, list them in event_order, the worst first.",
	}}
}

func quoted(names []string) (all []string) {
	for _, name := range names {
		all = append(all, "“"+name+"”")
	}
	return all
}

// rankedInWords names the score.
func (r ranking) rankedInWords(trial *models.Trial) string {
	switch {
	case r.ofChange && trial.Scale == models.PercentChange:
		return "percent change in " + trial.Outcome
	case r.ofChange:
		return "change in " + trial.Outcome
	}
	return trial.Outcome
}

func (r ranking) words(recipe models.Recipe) Words {
	ranked := r.rankedInWords(recipe.Trial) + " " + recipe.When()
	words := Words{Estimate: "win odds for " + ranked, Variable: exhibit.Capital(ranked)}
	words.Variable += ", where the " + r.better + " wins"
	words.Method = "setting every treated subject against every one of " + exhibit.ArmName(recipe.Trial.Arms[0])
	if r.strata != nil {
		words.Method += " in its stratum of " + fault.List(r.strata, 9) + ", with van Elteren's weights for the strata"
	}
	words.Method += ". A subject wins by the " + r.better + " score, and a tie is half a win"
	if r.categories != nil {
		words.Method += ". An imputed or shifted score counts as the nearest category"
	}
	if r.events != nil {
		events := strings.Join(quoted(r.events), " or ")
		words.Variable += ", and " + events + " is worse than any score"
		words.Method += ". After " + events + " a subject is worse than any with a score"
		if r.ordered {
			words.Method += ", by its worst event in that order"
		}
		words.Method += ", and the worse the earlier the first visit that the event affects"
	}
	words.Method += ". The win odds are the share of wins over the rest, so above 1 is benefit. " +
		"Their standard error comes from the subjects' placements (DeLong and others, Biometrics 1988; 44: 837–845)"
	return words
}

// exhibits gives the pairs' shares and the other measures, at each visit and as bars.
func (r ranking) exhibits(recipe models.Recipe, found Found) Exhibits {
	trial := recipe.Trial
	level := exhibit.Short(100*recipe.Test.Level(), 6) + "% interval"
	table := exhibit.NewTable("", "Visit", "Wins (%)", "Ties (%)", "Losses (%)", "Win ratio ("+level+")",
		"Van Elteren's z (p)", "Hodges–Lehmann shift ("+level+")")
	bars := exhibit.StackedBars("Share of the pairs (%)", []string{"Wins", "Ties", "Losses"})
	hasShift := false
	for arm := 1; arm < len(trial.Arms); arm++ {
		comparison := exhibit.ArmName(trial.Arms[arm]) + " against " + exhibit.ArmName(trial.Arms[0])
		table.AddGroupFor(trial.Arms[arm], comparison)
		for visit := 1; visit < len(trial.Visits); visit++ {
			of := func(quantity string) models.Estimate { return found(quantity, arm, visit) }
			shift, test := of(hodgesLehmann), of(vanElteren)
			hasShift = hasShift || !math.IsNaN(shift.Value)
			decimals := exhibit.DecimalsFor(cmp.Or(shift.SE, 1))
			table.Add(trial.Visits[visit], percentCell(of(wins)), percentCell(of(ties)), percentCell(of(losses)),
				intervalCell(of(winRatio), 2), statisticCell(test),
				intervalCell(shift, decimals))
			if visit == recipe.Visit {
				bars.AddBar(comparison, 100*of(wins).Value, 100*of(ties).Value, 100*of(losses).Value)
			}
		}
	}
	table.Notes = []string{"The shares are of the pairs of subjects. The win ratio is wins over losses."}
	if hasShift {
		table.Notes[0] += " The shift is the median difference in " + r.rankedInWords(trial) +
			" over all pairs, whatever their strata. There is none where some subject has no score."
	} else {
		table.DropLastColumn()
	}
	return Exhibits{
		Table:        table,
		TableCaption: "Wins, ties and losses by visit",
		Chart:        exhibit.Chart{Panels: []exhibit.Panel{bars}},
		ChartCaption: "Wins, ties and losses " + recipe.When(),
	}
}

func (r ranking) program(trial *models.Trial) string {
	score, tier := "d$AVAL", "0"
	switch {
	case r.categories != nil && r.ofChange:
		score = "(d$AVALCA1N - d$BASE)"
	case r.categories != nil:
		score = "d$AVALCA1N"
	case r.ofChange && trial.Scale == models.PercentChange:
		score = "d$PCHG"
	case r.ofChange:
		score = "d$CHG"
	}
	if r.better == "lower" {
		score = "-" + score
	}
	if r.events != nil {
		tier = "d$EVRANK"
	}
	program := fmt.Sprintf(ranksProgram, score, tier)
	if r.test != "" {
		return withOwnTest(program, vanElterenProgram)
	}
	return program
}

const ranksProgram = `# The win odds. A subject wins by its tier, which an event lowers, and then by its score.
d$score <- %s
d$tier <- %s
standing <- function(s, tie) {
  score <- ifelse(s$tier < 0, 0, s$score)
  sorted <- order(s$tier, score)
  cumsum(c(1, diff(s$tier[sorted]) > 0 | diff(score[sorted]) > tie))[order(sorted)]
}
by_stratum <- function(d, treated) {
  tie <- 1e-10 * max(abs(if (is.null(d$PCHG)) d$AVAL else d$PCHG), na.rm = TRUE)
  d <- d[d$TRTPN %%in%% c(0, treated), ]
  strata <- Filter(function(s) length(unique(s$TRTPN)) == 2, split(d, d$stratum))
  as.data.frame(t(sapply(strata, function(s) {
    y <- standing(s, tie)
    is <- s$TRTPN > 0
    n1 <- sum(is)
    n0 <- sum(!is)
    n <- n1 + n0
    r <- rank(y)
    placements1 <- (r[is] - rank(y[is])) / n0
    placements0 <- (r[!is] - rank(y[!is])) / n1
    weight <- n1 * n0 / (n + 1)
    null <- n1 * n0 / n * var(r / (n + 1))
    variance <- if (min(n1, n0) > 1) var(placements1) / n1 + var(placements0) / n0 else null / weight^2
    excess <- sum(r[is] / (n + 1) - 0.5)
    c(weight = weight, share = mean(placements1), variance = variance, excess = excess, null = null)
  })))
}
analyse <- function(d, treated) {
  s <- by_stratum(d, treated)
  w <- s$weight / sum(s$weight)
  share <- sum(w * s$share)
  c(qlogis(share), sqrt(sum(w^2 * s$variance)) / (share * (1 - share)), Inf)
}
`

const vanElterenProgram = `# Van Elteren's statistic.
normal_score <- function(d, treated) with(by_stratum(d, treated), sum(excess) / sqrt(sum(null)))
`
