package followup

import (
	"math"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

// Of five, one dies at 1, one has the event at 2, one is censored at 2, and then one has each at 3.
// The incidence is 4/5·1/4 at 2, and 3/5·1/2 more at 3. One less Kaplan–Meier would be 5/8.
func TestIncidenceByHand(t *testing.T) {
	subjects := []models.Subject{
		{FollowUp: 1, Competed: true}, {FollowUp: 2, Event: true}, {FollowUp: 2},
		{FollowUp: 3, Event: true}, {FollowUp: 3, Competed: true},
	}
	for time, want := range map[float64]float64{0.5: 0, 2: 0.2, 2.9: 0.2, 3: 0.5} {
		got, _ := Incidence(subjects).At(time)
		testenv.Near(t, "incidence", got, want, 1e-15)
	}
	competing, _ := CompetingIncidence(subjects).At(3)
	testenv.Near(t, "that of death", competing, 0.5, 1e-15)
	_, se := Incidence(subjects).At(2)
	testenv.Near(t, "before anyone is censored, the SE of a share", se, math.Sqrt(0.2*0.8/5), 1e-15)
}

// With nobody censored, the mean count is the plain mean, in which the dead keep the counts that they had.
func TestTheMeanCountIsThePlainMeanIfNobodyIsCensored(t *testing.T) {
	subjects := []models.Subject{
		{FollowUp: 2, Competed: true, Times: []float64{1, 2}}, {FollowUp: 1, Competed: true},
		{FollowUp: 5, Times: []float64{0, 2, 3, 5}}, {FollowUp: 5, Times: []float64{4}},
	}
	mean, se := Incidence(subjects).At(5)
	testenv.Near(t, "mean", mean, 7.0/4, 1e-15)
	testenv.Near(t, "SE", se, math.Sqrt(4+0+16+1-49.0/4)/4, 1e-15)
}

func TestWithoutACompetingEventTheErrorIsGreenwoods(t *testing.T) {
	var subjects []models.Subject
	for i := range 40 {
		subjects = append(subjects, models.Subject{FollowUp: float64(1 + i*7%13), Event: i%3 > 0})
	}
	surviving, greenwood := ProductLimit(subjects).At(9)
	incidence, se := Incidence(subjects).At(9)
	testenv.Near(t, "incidence", incidence, 1-surviving, 1e-14)
	testenv.Near(t, "SE", se, greenwood, 1e-14)
}
