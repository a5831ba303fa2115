package sparse

import (
	"math"

	"github.com/lacuna/lacuna/internal/numeric/twobytwo"
	"github.com/lacuna/lacuna/models"
)

// A plan's own test is the one that is reported. Where it is known to reject too often (docs/validation),
// its conclusion is checked by a test that keeps its level, and gets a note if that does not bear it out.

// fewInCell is the count of an arm's subjects, with or without the outcome, from which large-sample tests hold.
const fewInCell = 10

// Doubt returns a note if a significant difference in risk rests on few subjects and fails the score test, or "".
func Doubt(test models.Test, verdict models.Verdict, score Score) string {
	if twobytwo.LeastCell(score.Strata) >= fewInCell || confirms(test, verdict, score) {
		return ""
	}
	return "the conclusion is in doubt: with so few subjects who have the outcome, or who lack it, this test is " +
		"significant too often, and Farrington and Manning's score test is not significant"
}

// DoubtRegression returns a note if a significant coefficient of a small regression fails when it is treated as
// least squares would treat it, with its variance times n/(n − p) and Student's t on n − p degrees of freedom.
func DoubtRegression(test models.Test, verdict models.Verdict, coefficient models.Wald, n, p int) string {
	const ample, slight = 60, 1.1 // degrees of freedom, and inflation of the variance
	df := float64(max(n-p, 1))
	inflation := float64(n) / df
	coefficient.SE *= math.Sqrt(inflation)
	if coefficient.DF == 0 || coefficient.DF > df {
		coefficient.DF = df
	}
	if df >= ample && inflation < slight || confirms(test, verdict, coefficient) {
		return ""
	}
	return "the conclusion is in doubt: with so little data for each coefficient, Wald's test is significant too " +
		"often, and with a small-sample correction it is not significant"
}

func confirms(test models.Test, verdict models.Verdict, check models.Effect) bool {
	if verdict != models.Lower && verdict != models.Higher {
		return true
	}
	_, _, checked := test.PValue(check.Tails(test.Margin))
	return checked == verdict
}
