package completed

import "github.com/lacuna/lacuna/models"

// TestedBy returns an effect whose p-value and verdict come from another test than its interval implies.
// score is that test's statistic, which is standard normal about 0 if the arms do not differ.
func TestedBy(effect models.Effect, score models.Wald, name string) models.Effect {
	return ownTest{Effect: effect, score: score, name: name}
}

type ownTest struct {
	models.Effect
	score models.Wald
	name  string
}

var (
	_ models.Tested      = ownTest{}
	_ models.TestedApart = ownTest{}
)

// Tails is of no difference whatever it is asked, since such a test takes no margin.
func (t ownTest) Tails(float64) models.Tails { return t.score.Tails(0) }

func (t ownTest) TestName(float64) string { return t.name }

func (t ownTest) Statistic() models.Effect { return t.score }

// Untested is why there is no estimate if such a test has no statistic.
func Untested(name string) string { return "the fit that " + name + " needs did not converge" }
