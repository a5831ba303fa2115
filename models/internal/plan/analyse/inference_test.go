package analyse

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

func estimateWith(t *testing.T, entry Entry, keys string, c handCase) map[string]Estimate {
	t.Helper()
	file, err := config.Parse("test.toml", []byte(c.keys+"\n"+keys))
	testenv.Must(t, err)
	estimates, err := entry.Read(file.Root(), c.data.Trial).Estimate(c.data)
	testenv.Must(t, errors.Join(err, file.Err()))
	treated := map[string]Estimate{}
	for _, e := range estimates {
		if e.Arm == 1 {
			treated[e.Quantity] = e
		}
	}
	return treated
}

// The slope is 2, so the residuals are 0, −1, 1 and 0, 1, −1. Each subject has the weight ±1/3 in the difference.
func TestTheSandwichOfAnANCOVAByHand(t *testing.T) {
	difference := estimateWith(t, ancovaEntry, "errors = 'sandwich'", ancovaByHand())[models.Difference]
	testenv.Near(t, "the variance", difference.Variance, 4.0/9, 1e-9)
}

// At the three events the treated are 2 of 4, 2 of 3 and 1 of 2 at risk, and have the second. Their excess is
// 1 − 5/3, with the variance 1/4 + 2/9 + 1/4. Without ties or covariates, the score test is the same.
func TestTheLogRankAndScoreTestsByHand(t *testing.T) {
	for _, test := range []string{"log-rank", "score"} {
		ratio := estimateWith(t, coxEntry, "test = '"+test+"'", coxByHand())[HazardRatio]
		testenv.Near(t, test, ratio.Score, -2.0/3/math.Sqrt(13.0/18), 1e-6)
	}
}

// With the ratio r, the treated hold the shares m of the risk at the three events, and the hazard steps by h.
func TestTheSandwichOfCoxByHand(t *testing.T) {
	c := coxByHand()
	r := math.Exp(c.answers[0].value)
	m := []float64{r / (1 + r), 2 * r / (1 + 2*r), r / (1 + r)}
	h := []float64{1 / (2 + 2*r), 1 / (1 + 2*r), 1 / (1 + r)}
	residuals := []float64{
		-m[0] + m[0]*h[0],
		-m[2] + m[0]*h[0] + m[1]*h[1] + m[2]*h[2],
		1 - m[1] - r*((1-m[0])*h[0]+(1-m[1])*h[1]),
		-r * ((1-m[0])*h[0] + (1-m[1])*h[1] + (1-m[2])*h[2]),
	}
	want := floats.Dot(residuals, residuals) * c.answers[0].variance * c.answers[0].variance
	testenv.Near(t, "the variance", estimateWith(t, coxEntry, "errors = 'sandwich'", c)[HazardRatio].Variance, want, 1e-6)
}

// Without covariates, the score test of 3 of 4 against 1 of 4 is Pearson's χ², which is 2.
func TestTheLogisticScoreTestByHand(t *testing.T) {
	difference := estimateWith(t, logisticEntry, "test = 'score'", logisticByHand())[models.Difference]
	testenv.Near(t, "the score", difference.Score, math.Sqrt2, 1e-6)
}

// The rates over the time 2 are 4 and 2, from 12 and 6 events. Each arm's squared residuals sum to 2.
func TestADifferenceOfRatesByHand(t *testing.T) {
	plain := estimateWith(t, negativeBinomialEntry, "", negativeBinomialByHand())[models.RateDifference]
	testenv.Near(t, "the difference", plain.Value, -2, 1e-7)
	testenv.Near(t, "its variance", plain.Variance, 16.0/12+4.0/6, 1e-5)
	robust := estimateWith(t, negativeBinomialEntry, "errors = 'sandwich'", negativeBinomialByHand())
	testenv.Near(t, "the sandwich of the log ratio", robust[RateRatio].Variance, 2.0/144+2.0/36, 1e-6)
}

func TestMantelsTrendOverTwoArmsIsTheMantelHaenszelDifference(t *testing.T) {
	c := mantelHaenszelByHand()
	slope, err := mantelHaenszelTrend(c.data, []string{"site"}, []float64{10, 14})
	testenv.Must(t, err)
	testenv.Near(t, "the slope", 4*slope.Value, c.answers[0].value, 1e-12)
	testenv.Near(t, "its score", slope.Score, c.answers[2].value, 1e-12)
}
