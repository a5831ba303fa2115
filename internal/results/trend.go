package results

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// TrendIn returns the slope on the arms' scores among some estimates.
func (f *Fit) TrendIn(estimates []models.Estimate) (models.Estimate, bool) {
	return Find(estimates, models.Trend, "", f.Primary.Time)
}

// TrendInPoints reports whether a slope is one of shares, which is shown in percentage points.
func (f *Fit) TrendInPoints(e models.Estimate) bool { return f.Primary.Percent && !e.Ratio }

// TrendDecimals returns those that suit the slope, whose size depends on the scores' unit.
func (f *Fit) TrendDecimals() int {
	e, _ := f.TrendIn(f.Main())
	switch {
	case !(e.SE > 0):
		return 3
	case e.Ratio:
		return max(2, exhibit.DecimalsFor(e.SE*e.Value))
	case f.TrendInPoints(e):
		return exhibit.DecimalsFor(100 * e.SE)
	}
	return exhibit.DecimalsFor(e.SE)
}

// ScoresInWords lists the arms' scores from the lowest: "0 for Placebo, 54 for Low and 81 for High".
func (f *Fit) ScoresInWords() string {
	scores := f.Primary.Trend.Scores
	arms := make([]int, len(scores))
	for arm := range arms {
		arms[arm] = arm
	}
	slices.SortStableFunc(arms, func(a, b int) int { return cmp.Compare(scores[a], scores[b]) })
	var parts []string
	for _, arm := range arms {
		parts = append(parts, exhibit.Short(scores[arm], 6)+" for "+f.Arm(arm))
	}
	return fault.And(parts)
}

// trendSentences states the test of trend, if the fit has one.
func (f *Fit) trendSentences() []string {
	e, found := f.TrendIn(f.Main())
	if !found {
		return nil
	}
	opening := "With the scores " + f.ScoresInWords() + ", the trend"
	if math.IsNaN(e.Value) {
		return []string{opening + " has no sound estimate: " + e.Note + "."}
	}
	show := func(x float64) string {
		return exhibit.Number{Value: x, Decimals: f.TrendDecimals(), Percent: f.TrendInPoints(e)}.String()
	}
	slope := show(e.Value)
	if f.TrendInPoints(e) {
		slope += " percentage points"
	}
	verdict := "significant"
	if !isSignificant(e.Verdict) {
		verdict = "not significant"
	}
	sentence := fmt.Sprintf("%s is %s at the %s %s level (%s). "+
		"For each unit of score, the %s is %s (%s %s interval %s to %s)",
		opening, verdict, e.Sides(), Percent(f.Test.Alpha), e.PInWords(),
		f.Primary.Trend.Name, slope, Percent(e.Level), f.Primary.Interval, show(e.Lower), show(e.Upper))
	return []string{exhibit.Join("; ", sentence, e.Note) + "."}
}

// trendConclusion words a verdict on the trend.
func trendConclusion(verdict models.Verdict) string {
	switch verdict {
	case models.Lower:
		return "significantly downward"
	case models.Higher:
		return "significantly upward"
	default:
		return string(verdict)
	}
}

// trendInSweep says under which of a sweep's scenarios the test of trend concludes otherwise, if the fit has one.
func (f *Fit) trendInSweep(sweep *Sweep, name string, label func(Case) string) []string {
	if sweep.OfTrend == "" {
		return nil
	}
	var changing []string
	for _, c := range sweep.Cases {
		if e, _ := f.TrendIn(c.Estimates); e.Verdict != sweep.OfTrend {
			changing = append(changing, label(c))
		}
	}
	opening := "The trend is " + trendConclusion(sweep.OfTrend) + " under " + f.OriginInWords()
	if sweep.Test.Alpha != f.Test.Alpha {
		opening += " at the " + Percent(sweep.Test.Alpha) + " level"
	}
	where := ""
	if name != "" {
		where = " in " + name
	}
	if changing == nil {
		return []string{opening + ", and so it is under every scenario" + where + "."}
	}
	scenarios := fault.List(changing, scenariosStated)
	return []string{opening + ", but that conclusion does not hold under " + scenarios + where + "."}
}
