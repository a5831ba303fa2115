package analyse

import (
	"fmt"
	"math"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

func proportionalOddsWords(recipe models.Recipe) Words {
	words := Words{
		Estimate: "odds ratio of a higher category of " + recipe.Trial.Outcome + " " + recipe.When(),
		Variable: "The category of " + recipe.Trial.Outcome + " " + recipe.When(),
		Method: "the proportional-odds model (McCullagh, Journal of the Royal Statistical Society B 1980; " +
			"42: 109–142)",
	}
	if adjusters := recipe.Adjusters(); adjusters != "" {
		words.Method += ", adjusted for " + adjusters
	}
	words.Method += ", with standard errors from the observed information"
	if categories := recipe.Trial.Categories; categories != nil {
		words.Method += ". From the lowest, the categories are " + fault.And(quoted(categories))
	}
	words.Method += ". An imputed or shifted score that is not on the scale counts as the nearest category"
	return words
}

// exhibits gives each category's share by arm, with the odds ratio of being above it.
func (o orderedScale) exhibits(recipe models.Recipe, found Found) Exhibits {
	arms := recipe.Trial.Arms
	table := exhibit.NewTable("", "Category, %")
	bars := exhibit.StackedBars("Share of the subjects (%)", o.labels)
	shares := stats.Matrix(len(arms), len(o.scores))
	for arm, name := range arms {
		table.AddColumnFor(name, exhibit.ArmName(name))
		percents := make([]float64, len(o.scores))
		for category := range o.scores {
			shares[arm][category] = found(o.shareOf(category), arm, recipe.Visit).Value
			percents[category] = 100 * shares[arm][category]
		}
		bars.AddBar(exhibit.ArmName(name), percents...)
	}
	for _, name := range arms[1:] {
		table.AddColumnFor(name, "Odds ratio of a higher one, "+exhibit.ArmName(name))
	}

	e := Exhibits{
		Table:        table,
		TableCaption: "The categories " + recipe.When(),
		Chart:        exhibit.Chart{Panels: []exhibit.Panel{bars}},
		ChartCaption: "The categories " + recipe.When(),
	}
	for category, label := range o.labels {
		var cells []exhibit.Cell
		for arm := range arms {
			cells = append(cells, percentCell(models.Point(shares[arm][category])))
		}
		for arm := 1; arm < len(arms); arm++ {
			cells = append(cells, ratioCell(oddsAbove(shares[arm], category)/oddsAbove(shares[0], category)))
		}
		e.Table.Add(label, cells...)
	}
	e.Table.Notes = []string{"The odds ratios are from the shares, without adjustment. " +
		"Under proportional odds they are alike."}
	for arm := 1; arm < len(arms); arm++ {
		e.addProportionality(exhibit.ArmName(arms[arm]), found(proportionality, arm, recipe.Visit))
	}
	return e
}

func oddsAbove(shares []float64, category int) float64 {
	var above, below float64
	for k, share := range shares {
		if k > category {
			above += share
		} else {
			below += share
		}
	}
	return above / below
}

// ratioCell is blank for a ratio that is 0, infinite or unknown.
func ratioCell(ratio float64) exhibit.Cell {
	if !(ratio > 0) || math.IsInf(ratio, 0) {
		return exhibit.Cell{}
	}
	return exhibit.Numbers("#", 2, ratio)
}

// addProportionality puts an arm's check under the table, and on page one too if the odds seem not to be proportional.
func (e *Exhibits) addProportionality(arm string, check models.Estimate) {
	if math.IsNaN(check.P) {
		return
	}
	p := exhibit.PText(check.P, check.PBound)
	e.Table.Notes = append(e.Table.Notes,
		fmt.Sprintf("The score test of whether the odds ratio of %s rises or falls over the categories gives %s.",
			arm, p))
	if check.P < 0.05 {
		e.Remarks = append(e.Remarks, fmt.Sprintf("The odds ratio of %s seems to change over the categories (%s), "+
			"so the common one is an average of them.", arm, p))
	}
}

const proportionalOddsProgram = `# The proportional-odds model. With two categories it is a logistic regression.
analyse <- function(d, treated) {
  x <- model.matrix(model, d)
  x <- x[, sort(qr(x)$pivot[seq_len(qr(x)$rank)])][, -1, drop = FALSE]
  spread <- apply(x, 2, sd)
  x <- scale(x)
  y <- factor(d$AVALCA1N)
  if (nlevels(y) == 2) {
    found <- coef(summary(glm(y ~ x, binomial)))[1 + treated, 1:2]
  } else {
    start <- c(numeric(ncol(x)), qlogis(head(cumsum(table(y)), -1) / length(y)))
    fit <- MASS::polr(y ~ x, start = start, Hess = TRUE, control = list(reltol = 1e-14, maxit = 1000))
    found <- c(coef(fit)[treated], sqrt(vcov(fit)[treated, treated]))
  }
  c(found / spread[treated], Inf)
}
`
