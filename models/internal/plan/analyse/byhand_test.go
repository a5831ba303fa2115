package analyse

import (
	"math"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

// answer is a treated arm's quantity, on the scale on which it is pooled.
type answer struct {
	quantity        string
	value, variance float64
}

type handCase struct {
	keys    string
	data    Dataset
	answers []answer
}

func tinyTrial(endpoint models.Endpoint, control, treated []models.Subject) *models.Trial {
	trial := &models.Trial{Endpoint: endpoint, Arms: []string{"C", "T"}}
	for arm, subjects := range [][]models.Subject{control, treated} {
		for _, s := range subjects {
			s.Arm = arm
			trial.Subjects = append(trial.Subjects, s)
		}
	}
	return trial
}

// scored returns subjects with a baseline of 0 and a score, at one level of a covariate.
func scored(level float64, scores ...float64) (subjects []models.Subject) {
	for _, y := range scores {
		subjects = append(subjects, models.Subject{Y: []float64{0, y}, Covariates: []float64{level}})
	}
	return subjects
}

// responding returns a dataset in which a score of 1 is a response.
func responding(control, treated []models.Subject) Dataset {
	trial := tinyTrial(models.Repeated, control, treated)
	trial.Visits = []string{"0", "1"}
	trial.Covariates = []models.Covariate{{Name: "site", Levels: []string{"A", "B"}}}
	trial.Responder = models.Responder{{Bound: 1, Above: true, Met: true}}
	return Dataset{Trial: trial, Visit: 1, Covariates: make([][]float64, len(trial.Subjects))}
}

// With x = −1, 0, 1 in each arm, the means are 3 and 6. Sxy is 5 + 3 and Sxx is 4, so SSE = (14 + 6) − 8²/4 = 4 on
// 3 degrees of freedom, and the difference has the variance (4/3)(1/3 + 1/3).
func ancovaByHand() handCase {
	trial := tinyTrial(models.Repeated, scored(0, 1, 2, 6), scored(0, 4, 7, 7))
	x := [][]float64{{-1}, {0}, {1}, {-1}, {0}, {1}}
	return handCase{
		data:    Dataset{Trial: trial, Visit: 1, Covariates: x},
		answers: []answer{{models.Difference, 3, 8.0 / 9}},
	}
}

// Site A has 3 of 4 against 1 of 4, and the weight 2. Site B has 1 of 2 in each arm, and the weight 1.
// Sato's P is (16 − 48)/64 and his Q is 10/16 + 2/8. The CMH excess is 1, with the variance 4/7 + 1/3.
// The odds ratio is R/S = (9/8 + 1/4)/(1/8 + 1/4), and the sums of Robins, Breslow and Greenland are
// 31/32, 5/8 and 5/32.
func mantelHaenszelByHand() handCase {
	control := append(scored(0, 1, 0, 0, 0), scored(1, 1, 0)...)
	treated := append(scored(0, 1, 1, 1, 0), scored(1, 1, 0)...)
	const r, s = 11.0 / 8, 3.0 / 8
	return handCase{
		keys: "strata = ['site']",
		data: responding(control, treated),
		answers: []answer{
			{models.Difference, 1.0 / 3, (-0.5/3 + 0.875) / 9},
			{OddsRatio, math.Log(r / s), (31.0/32/(r*r) + 5.0/8/(r*s) + 5.0/32/(s*s)) / 2},
			{"cmh", 1 / math.Sqrt(4.0/7+1.0/3), 1},
		},
	}
}

// Without covariates, 3 of 4 against 1 of 4 are their own risks. Each has the variance s²/4, where s² = 1/4.
func logisticByHand() handCase {
	return handCase{
		data: responding(scored(0, 1, 0, 0, 0), scored(0, 1, 1, 1, 0)),
		answers: []answer{
			{Risk, 0.75, 1.0 / 16},
			{models.Difference, 0.5, 1.0 / 8},
			{riskRatio, math.Log(3), 1.0/9 + 1},
			{OddsRatio, math.Log(9), 1.0/3 + 1 + 1 + 1.0/3},
		},
	}
}

// Control has events at 1 and 3. The treated have one at 2, and one is censored at 4. With the ratio r, the partial
// likelihood is 1/(2 + 2r) · r/(1 + 2r) · 1/(1 + r), whose score is 0 where 4r² + r − 1 = 0.
func coxByHand() handCase {
	control := []models.Subject{{FollowUp: 1, Event: true}, {FollowUp: 3, Event: true}}
	treated := []models.Subject{{FollowUp: 2, Event: true}, {FollowUp: 4}}
	r := (math.Sqrt(17) - 1) / 8
	information := 2*r/((1+r)*(1+r)) + 2*r/((1+2*r)*(1+2*r))
	return handCase{
		data:    Dataset{Trial: tinyTrial(models.TimeToEvent, control, treated)},
		answers: []answer{{HazardRatio, math.Log(r), 1 / information}},
	}
}

// The counts 3, 4, 5 and 1, 2, 3 vary less than a Poisson's. Over the time 2 each, the treated arm's rate is 6/6,
// or 2 over that time. A log rate has the variance 1/events.
func negativeBinomialByHand() handCase {
	counted := func(counts ...float64) (subjects []models.Subject) {
		for _, y := range counts {
			subjects = append(subjects, models.Subject{Y: []float64{y}, FollowUp: 2})
		}
		return subjects
	}
	return handCase{
		data:    Dataset{Trial: tinyTrial(models.Count, counted(3, 4, 5), counted(1, 2, 3))},
		answers: []answer{{"rate", math.Log(2), 1.0 / 6}, {RateRatio, math.Log(0.5), 1.0/12 + 1.0/6}},
	}
}

// Control's subjects are followed to times 2 and 4, and so are the treated ones. Both arms are equally at risk
// throughout, so the ratio is that of their events, 2 to 4, and each event has m̄ = 1/3. The baseline's steps are 1/3
// up to time 2, where there are four events, and 2/3 after it, where there are two. The score residuals are
// −1/3·(1 − 4/3), −1/3·(3 − 8/3), 2/3·(0 − 2/3) and 2/3·(2 − 4/3), and the information is 6·(1/3)(2/3).
func lwyyByHand() handCase {
	subject := func(arm int, followUp float64, times ...float64) models.Subject {
		return models.Subject{Arm: arm, FollowUp: followUp, Times: times, Y: []float64{float64(len(times))}}
	}
	trial := &models.Trial{Endpoint: models.Count, Timed: true, Arms: []string{"C", "T"}, Subjects: []models.Subject{
		subject(0, 2, 2), subject(0, 4, 0, 1, 3), subject(1, 2), subject(1, 4, 1, 4),
	}}
	const squares, information = (1 + 1 + 16 + 16) / 81.0, 4.0 / 3
	return handCase{
		data:    Dataset{Trial: trial},
		answers: []answer{{RateRatio, -math.Ln2, squares / (information * information)}},
	}
}

// shipped is the table before any test adds to it.
var shipped = Table

// The odds of being above each cut are 2 and 1/2 in control, and 4 and 1 under treatment, so the model fits exactly.
// With X as the design of the four cumulative logits, and V as their covariance, the variance is (X'V⁻¹X)⁻¹. In an arm
// of 30 with cumulative shares p ≤ q, the logits' covariance is 1/(30(1 − p)q).
func proportionalOddsByHand() handCase {
	inCategories := func(counts ...int) (subjects []models.Subject) {
		for category, count := range counts {
			subjects = append(subjects, scored(0, slices.Repeat([]float64{float64(category)}, count)...)...)
		}
		return subjects
	}
	data := responding(inCategories(10, 10, 10), inCategories(6, 9, 15))
	data.Trial.Scores = []float64{0, 1, 2}
	// The arms' two differences are independent between arms, so their covariance is the sum of the arms'.
	first, second, between := (4.5+6.25)/30, (4.5+4.0)/30, (2.25+2.5)/30
	variance := (first*second - between*between) / (first + second - 2*between)
	return handCase{data: data, answers: []answer{{OddsRatio, math.Ln2, variance}, {"share_2", 0.5, 0}, {"proportionality", 0, 1}}}
}

// Treated scores of 2, 4, 5 against 1, 2, 6 win 5 pairs, tie 1 and lose 3, so θ = 11/18. The placements are 1/2, 2/3, 2/3
// and 1, 5/6, 0, with the variances 1/108 and 31/108. The treated ranks add up to 11.5, and all have the variance 3.4.
// The nine differences are −4, −2, −1, 0, 1, 2, 3, 3, 4.
func ranksByHand() handCase {
	const share = 11.0 / 18
	return handCase{
		keys: `better = "higher"`,
		data: responding(scored(0, 1, 2, 6), scored(0, 2, 4, 5)),
		answers: []answer{
			{"win_odds", math.Log(11.0 / 7), 32.0 / 108 / 3 / (share * share * (1 - share) * (1 - share))},
			{"ties", 1.0 / 9, 0},
			{"van_elteren", 1 / math.Sqrt(1.5*3.4), 1},
			{"hodges_lehmann", 1, 64 / (4 * 1.959964 * 1.959964)},
		},
	}
}

func TestEachAnalysisByHand(t *testing.T) {
	cases := map[string]handCase{
		"ancova":            ancovaByHand(),
		"mantel-haenszel":   mantelHaenszelByHand(),
		"logistic":          logisticByHand(),
		"proportional-odds": proportionalOddsByHand(),
		"ranks":             ranksByHand(),
		"cox":               coxByHand(),
		"negative-binomial": negativeBinomialByHand(),
		"lwyy":              lwyyByHand(),
	}
	for _, entry := range shipped {
		c, found := cases[entry.Name]
		if !found {
			t.Errorf("%s has no case that is worked by hand", entry.Name)
			continue
		}
		file, err := config.Parse("test.toml", []byte(c.keys))
		testenv.Must(t, err)
		estimates, err := entry.Read(file.Root(), c.data.Trial).Estimate(c.data)
		testenv.Must(t, err)
		treated := map[string]Estimate{}
		for _, e := range estimates {
			if e.Arm == 1 {
				treated[e.Quantity] = e
			}
		}
		for _, want := range c.answers {
			got := treated[want.quantity]
			testenv.Near(t, entry.Name+": "+want.quantity, got.Value, want.value, 1e-7)
			testenv.Near(t, entry.Name+": the variance of "+want.quantity, got.Variance, want.variance, 1e-5)
		}
	}
}
