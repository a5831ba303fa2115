package compare

import (
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

func TestStretchMatchesTheSpreadOfARatiosEndsOverSeeds(t *testing.T) {
	var lower, upper, mcse, below, above stats.Running
	for seed := range 400 {
		d := models.Draws{Values: make([]float64, 4000)}
		random.Seed(seed).Stream().FillNormal(d.Values)
		for i, z := range d.Values {
			d.Values[i] = 1 / (4 + z)
		}
		median := d.Median(models.DefaultTest)
		row := results.Row{Estimate: &median}
		down, up := stretch(&row)
		lower.Add(row.Lower)
		upper.Add(row.Upper)
		mcse.Add(row.MCSE)
		below.Add(down)
		above.Add(up)
	}
	const normalEnd = 2.13 // the error of a normal 2.5% point, over that of the median
	testenv.Near(t, "short side", lower.SD()/(normalEnd*below.Mean*mcse.Mean), 1, 0.12)
	testenv.Near(t, "long side", upper.SD()/(normalEnd*above.Mean*mcse.Mean), 1, 0.12)
}
