package reports

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// mostHeadlines is how many rows one figure holds.
const mostHeadlines = 24

// forestScale is the axis that some endpoints can share.
type forestScale struct {
	label string
	log   bool
}

const inSDsLabel = "Difference, in SDs of the outcome"

// scaleFor returns the axis of a headline, and the factor that puts its estimate on it. Differences in different
// outcomes share one only as multiples of their SDs.
func scaleFor(h headline, all []headline) (scale forestScale, factor float64) {
	f := h.fit
	isOtherDifference := func(other headline) bool {
		return other.fit.Outcome != f.Outcome && isInOwnUnits(other.fit) && other.fit.Primary.SD > 0
	}
	switch {
	case f.Primary.Ratio:
		return forestScale{label: "Ratio", log: true}, 1
	case f.Primary.Percent:
		return forestScale{label: "Difference (percentage points)"}, 100
	case f.Primary.SD > 0 && slices.ContainsFunc(all, isOtherDifference):
		return forestScale{label: inSDsLabel}, 1 / f.Primary.SD
	}
	return forestScale{label: exhibit.Capital(f.Primary.Name)}, 1
}

func isInOwnUnits(f *results.Fit) bool { return !f.Primary.Ratio && !f.Primary.Percent }

// betterInWords is empty if the fit does not say which way is benefit.
func betterInWords(h headline) string {
	return map[models.Verdict]string{models.Lower: "lower is better", models.Higher: "higher is better"}[h.fit.Better]
}

// headlinesForest has a panel for each scale.
func (c *composer) headlinesForest(all []headline) {
	for some := range slices.Chunk(all, mostHeadlines) {
		var scales []forestScale
		members := map[forestScale][]headline{}
		for _, h := range some {
			scale, _ := scaleFor(h, all)
			if members[scale] == nil {
				scales = append(scales, scale)
			}
			members[scale] = append(members[scale], h)
		}
		var chart exhibit.Chart
		for _, scale := range scales {
			chart.Panels = append(chart.Panels, c.headlinesPanel(scale, members[scale], all))
			if scale.label == inSDsLabel {
				chart.Notes = []string{"Each difference is drawn as a multiple of its outcome's observed SD, " +
					"so that the endpoints share an axis. The numbers are in the outcome's own units."}
			}
		}
		c.addChart(captioned("forest", "The estimates and their intervals"), c.facts, chart)
	}
}

func (c *composer) headlinesPanel(scale forestScale, rows, all []headline) exhibit.Panel {
	better := only(rows, betterInWords)
	noEffect := 0.0
	if scale.log {
		noEffect = 1
	}
	panel := exhibit.Panel{
		X: exhibit.Axis{
			Label:      exhibit.Join("; ", scale.label, better),
			Log:        scale.log,
			References: []float64{noEffect},
		},
		Beside: intervalHeading(all),
	}
	series := exhibit.Series{Shape: exhibit.Points}
	margins := exhibit.Series{Name: "Margin", Shape: exhibit.Points, Style: 5}
	for i, h := range rows {
		label := sentenceCase(h.name)
		if better == "" {
			label = exhibit.Join("; ", label, betterInWords(h))
		}
		panel.Y.Categories = append(panel.Y.Categories, label)
		_, factor := scaleFor(h, all)
		e := h.estimate
		series.AddInterval(factor*e.Value, float64(i), factor*e.Lower, factor*e.Upper)
		series.Beside = append(series.Beside, c.estimateOf(h).String())
		if margin := h.test.Margin; margin != 0 && scale.log {
			margins.Add(math.Exp(margin), float64(i))
		} else if margin != 0 {
			margins.Add(factor*margin, float64(i))
		}
	}
	panel.Series = []exhibit.Series{series}
	if margins.X != nil {
		panel.Series = append(panel.Series, margins)
	}
	return panel
}
