package ranks_test

import (
	"cmp"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/numeric/ranks"
	"github.com/lacuna/lacuna/internal/testenv"
)

func TestTheSharesAndTheirVariancesAreThoseOfTheTableOfPairs(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		entry := rapid.Custom(func(r *rapid.T) ranks.Entry {
			return ranks.Entry{Tier: rapid.IntRange(-1, 0).Draw(r, "tier"), Score: float64(rapid.IntRange(0, 5).Draw(r, "score"))}
		})
		treated, control := rapid.SliceOfN(entry, 2, 12).Draw(r, "treated"), rapid.SliceOfN(entry, 2, 12).Draw(r, "control")
		n1, n0 := float64(len(treated)), float64(len(control))
		wins1, losses1 := make([]float64, len(treated)), make([]float64, len(treated))
		wins0, losses0 := make([]float64, len(control)), make([]float64, len(control))
		for i, a := range treated {
			treated[i].Treated = true
			for j, b := range control {
				switch cmp.Or(cmp.Compare(a.Tier, b.Tier), cmp.Compare(a.Score, b.Score)) {
				case 1:
					wins1[i] += 1 / n0
					wins0[j] += 1 / n1
				case -1:
					losses1[i] += 1 / n0
					losses0[j] += 1 / n1
				}
			}
		}
		c := ranks.Compare(slices.Concat(treated, control), 0)
		testenv.Near(t, "wins", c.Wins, floats.Sum(wins1)/n1, 1e-12)
		testenv.Near(t, "losses", c.Losses, floats.Sum(losses1)/n1, 1e-12)
		testenv.Near(t, "var(losses)", c.VarLosses, stat.Variance(losses1, nil)/n1+stat.Variance(losses0, nil)/n0, 1e-12)
		testenv.Near(t, "the covariance", c.CovWinLosses, stat.Covariance(wins1, losses1, nil)/n1+stat.Covariance(wins0, losses0, nil)/n0, 1e-12)
		testenv.Near(t, "van Elteren's excess", c.Excess, c.Weight()*(c.Wins-c.Losses)/2, 1e-12)
	})
}

func TestEachDifferenceIsFoundWithoutListingThem(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		score := rapid.OneOf(rapid.Float64Range(-5, 5), rapid.SampledFrom([]float64{0.1, 0.2, 0.3, 1}))
		treated, control := rapid.SliceOfN(score, 1, 9).Draw(r, "treated"), rapid.SliceOfN(score, 1, 9).Draw(r, "control")
		var listed []float64
		for _, y := range treated {
			for _, x := range control {
				listed = append(listed, y-x)
			}
		}
		slices.Sort(listed)
		differences := ranks.NewDifferences(treated, control)
		for k, want := range listed {
			testenv.Near(t, "a difference", differences.Nth(k+1), want, 0)
		}
	})
}
