// Package madeup makes up a study with every kind of endpoint, for the tests that hold all the models to one rule.
package madeup

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// Study is ADaM-like files on the same subjects.
type Study struct {
	Subjects     *Table // adsl
	Scores       *Table // adqs: repeated
	Parts        *Table // adqp: the same scores, and a second parameter
	Responses    *Table // adrs: binary
	Times        *Table // adtte
	Events       *Table // adce: a row for each
	Measurements *Table // adlb: slopes
}

// Tables returns all of them.
func (s *Study) Tables() []*Table {
	return []*Table{s.Subjects, s.Scores, s.Responses, s.Times, s.Events, s.Measurements, s.Parts}
}

// The design.
var (
	Arms  = []string{"Placebo", "Low dose", "High dose"}
	Weeks = []float64{4, 8, 12}
)

// LastDay is the planned end of follow-up.
const LastDay = 90

// person is what is true of a subject. Days count from its start.
type person struct {
	id           string
	benefit      float64 // 0 on placebo
	start, level float64
	left         float64 // LastDay if it stayed
	reason       string
	rescued      float64 // NaN if never
}

// New makes up a study with some subjects in each arm. About a quarter leave, and a few of those die or have no row.
func New(seed uint64, perArm int) *Study {
	s := &Study{
		Subjects:     &Table{Name: "adsl"},
		Scores:       &Table{Name: "adqs"},
		Parts:        &Table{Name: "adqp"},
		Responses:    &Table{Name: "adrs"},
		Times:        &Table{Name: "adtte"},
		Events:       &Table{Name: "adce"},
		Measurements: &Table{Name: "adlb"},
	}
	random := rand.New(rand.NewPCG(seed, 1))
	ofParts := rand.New(rand.NewPCG(seed, 2))
	for i := range perArm * len(Arms) {
		p := newPerson(i, random)
		s.addSubject(p, Arms[i%len(Arms)], random)
		first := s.Scores.Rows()
		s.addScores(p, random)
		s.addParts(p, first, ofParts)
		s.addTime(p, random)
		s.addEvents(p, random)
		s.addMeasurements(p, random)
	}
	return s
}

func newPerson(i int, random *rand.Rand) person {
	p := person{
		id:      fmt.Sprintf("MU-%03d", i+1),
		benefit: float64(i%len(Arms)) / 2,
		start:   float64(19400 + random.IntN(400)),
		level:   tenths(30 + 4*random.NormFloat64()),
		left:    LastDay,
		rescued: math.NaN(),
	}
	if random.Float64() < 0.25 {
		p.left = float64(10 + random.IntN(68))
		reasons := []string{"Adverse Event", "Adverse Event", "Lack of Efficacy", "Lack of Efficacy", "Death"}
		p.reason = reasons[random.IntN(len(reasons))]
	} else if random.Float64() < 0.15 {
		p.rescued = float64(35 + random.IntN(40))
	}
	return p
}

func tenths(x float64) float64 { return math.Round(10*x) / 10 }

func (s *Study) addSubject(p person, arm string, random *rand.Rand) {
	status := "Completed"
	flag := "N"
	death := math.NaN()
	if p.reason != "" {
		status = "Discontinued"
		flag = "Y"
	}
	if p.reason == "Death" {
		death = p.left
	}
	sex := []string{"Female", "Male"}[random.IntN(2)]
	region := []string{"North America", "Rest of World"}[random.IntN(2)]
	age := float64(35 + random.IntN(40))
	s.Subjects.add(p.id).text("TRT01P", arm).text("ITTFL", "Y").
		text("SEX", sex).text("REGION", region).
		number("AGE", age).number("BASE", p.level).
		text("EOTSTT", status).text("DCSREAS", p.reason).text("LEFTFL", flag).number("TRTDURD", p.left).
		number("STOPDY", age).
		date("TRTSDT", p.start).date("TRTEDT", p.start+min(p.left, 80)).
		date("DTHDT", p.start+death).date("RESCDT", p.start+p.rescued)
}

// addScores gives half of those who stop treatment, and live, their later scores too.
func (s *Study) addScores(p person, random *rand.Rand) {
	followed := p.reason != "Death" && random.Float64() < 0.5
	subjectEffect := 2.5 * random.NormFloat64()
	last := math.NaN()
	for _, week := range Weeks {
		day := 7*week + float64(random.IntN(5)-2)
		score := tenths(0.7*p.level + 8 - p.benefit*week/3 + subjectEffect + 2*random.NormFloat64())
		if random.Float64() < 0.04 {
			score = math.NaN()
		}
		last = math.NaN()
		if day <= p.left || followed {
			last = score
			s.Scores.add(p.id).text("PARAMCD", "Score").text("AVISIT", fmt.Sprint("Week ", week)).
				number("AVISITN", week).number("AVAL", score).text("GRADE", grade(score)).date("ADT", p.start+day)
		}
	}
	response := "Not Evaluable"
	if last < p.level-2.5 {
		response = "Response"
	} else if !math.IsNaN(last) {
		response = "No Response"
	}
	s.Responses.add(p.id).text("AVALC", response)
}

// grade is blank if the score is missing.
func grade(score float64) string {
	switch {
	case math.IsNaN(score):
		return ""
	case score < 26:
		return "Mild"
	case score < 30:
		return "Moderate"
	}
	return "Severe"
}

// addParts copies a subject's scores, which start at some row, and adds its pain at baseline and beside each score.
func (s *Study) addParts(p person, first int, random *rand.Rand) {
	add := func(parameter, visit string, week, value, date float64) {
		s.Parts.add(p.id).text("PARAMCD", parameter).text("AVISIT", visit).
			number("AVISITN", week).number("AVAL", value).date("ADT", date)
	}
	pain := func(score float64) float64 { return tenths(score/2 + 2*random.NormFloat64()) }
	add("Pain", "Baseline", 0, pain(p.level), p.start)
	for row := first; row < s.Scores.Rows(); row++ {
		at := func(column string) float64 { return s.Scores.Column(column).Numbers[row] }
		visit := s.Scores.Column("AVISIT").Texts[row]
		add("Score", visit, at("AVISITN"), at("AVAL"), at("ADT"))
		add("Pain", visit, at("AVISITN"), pain(at("AVAL")), at("ADT"))
	}
}

func (s *Study) addTime(p person, random *rand.Rand) {
	day := math.Ceil(120 * math.Exp(0.5*p.benefit) * random.ExpFloat64())
	censored := 0.0
	if day > p.left {
		day = p.left
		censored = 1
	}
	s.Times.add(p.id).number("AVAL", day).number("CNSR", censored)
}

func (s *Study) addEvents(p person, random *rand.Rand) {
	gap := 55 * math.Exp(0.5*p.benefit+0.7*random.NormFloat64())
	for day := gap * random.ExpFloat64(); day < p.left; day += 1 + gap*random.ExpFloat64() {
		s.Events.add(p.id).text("CETERM", "Exacerbation").number("ASTDY", math.Ceil(day))
	}
}

func (s *Study) addMeasurements(p person, random *rand.Rand) {
	slope := -0.1 + 0.04*p.benefit + 0.05*random.NormFloat64()
	for day := 0.0; day <= p.left; day += 15 {
		s.Measurements.add(p.id).number("ADY", day).number("AVAL", tenths(2*p.level+slope*day+random.NormFloat64()))
	}
}
