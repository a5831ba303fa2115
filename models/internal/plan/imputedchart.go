package plan

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/models/internal/repeated"
)

// imputedChart sets each arm's imputed values beside its observed ones, visit by visit.
func (p *posterior) imputedChart(data completed.Completion) exhibit.Chart {
	const shown = 20 // datasets
	trial := p.layout.Trial
	datasets := make([]*models.Trial, min(shown, data.Datasets()))
	for index := range datasets {
		datasets[index] = data.Dataset(index * data.Datasets() / len(datasets))
	}
	chart := exhibit.Chart{Name: "imputed", Columns: min(len(trial.Arms), 2)}
	for arm, name := range trial.Arms {
		observed := exhibit.Series{Name: "Observed", Shape: exhibit.Points}
		imputed := exhibit.Series{Name: "Imputed", Shape: exhibit.Points, Style: 1}
		for visit := 1; visit < len(trial.Visits); visit++ {
			var seen, filled []float64
			for i, s := range trial.Arm(arm) {
				switch {
				case trial.FirstEvent(&s, models.Composite) <= visit:
				case !math.IsNaN(s.Y[visit]):
					seen = append(seen, s.Y[visit])
				default:
					for _, dataset := range datasets {
						filled = append(filled, dataset.Arm(arm)[i].Y[visit])
					}
				}
			}
			const apart = 0.17
			p.addBox(&observed, float64(visit-1)-apart, seen)
			p.addBox(&imputed, float64(visit-1)+apart, slices.DeleteFunc(filled, math.IsNaN))
		}
		chart.Panels = append(chart.Panels, exhibit.Panel{
			Title:  exhibit.ArmName(name),
			Arm:    name,
			X:      exhibit.Axis{Label: "Visit", Categories: p.times},
			Y:      exhibit.Axis{Label: exhibit.Capital(repeated.ValueName(trial)), Shared: true},
			Series: []exhibit.Series{observed, imputed},
		})
	}
	return chart
}

// addBox adds the mean of some values, with their quartiles and their 5th and 95th percentiles.
// Of categories it adds the mean alone.
func (p *posterior) addBox(series *exhibit.Series, at float64, values []float64) {
	if len(values) == 0 {
		return
	}
	mean, _ := stats.MeanSD(values)
	if p.plan.categorical {
		series.Add(at, mean)
		return
	}
	series.AddInterval(at, mean, stats.Quantile(values, 0.05), stats.Quantile(values, 0.95))
	series.BoxLower = append(series.BoxLower, stats.Quantile(values, 0.25))
	series.BoxUpper = append(series.BoxUpper, stats.Quantile(values, 0.75))
}
