package ingest

import (
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Codes is how the source files code the trial. No analysis uses them, so they are no part of the dataset.
// Each is empty if the files do not give it.
type Codes struct {
	Parameter, ParameterCode string
	// Arms and Visits hold a distinct number for each of the trial's. The baseline's stands for nothing.
	Arms, Visits []float64
	// Ranks has each arm's least number, which arms that were pooled have too.
	Ranks []float64
	// Study is every subject's STUDYID. If they differ, Studies has them by the subject's id.
	Study   string
	Studies map[string]string
}

const codesKey = "codes"

var (
	armNameColumn     = lazy.Regexp(`(?i)^(TRT(\d\d)?[PA]?|ARM|ACTARM)$`)
	armNumberColumn   = lazy.Regexp(`(?i)^(TRT(\d\d)?[PA]?|ARM|ACTARM)N$`)
	visitNumberColumn = lazy.Regexp(`(?i)^A?VISIT(N|NUM)$`)
)

// addCodeRoles asks for the columns of codes, which the files need not have.
func (s *Settings) addCodeRoles() {
	optional := func(column string) role { return s.constant(role{key: codesKey, column: column, optional: true}) }
	s.study = optional("STUDYID")
	switch {
	case armNumberColumn().MatchString(s.arm.column):
		s.armNumbers = []role{s.arm}
	case armNameColumn().MatchString(s.arm.column):
		column := strings.ToUpper(s.arm.column) + "N"
		s.armNumbers = []role{optional(column)}
		if twin, hasTwin := adslArms[column]; hasTwin {
			s.armNumbers = append(s.armNumbers, optional(twin))
		}
	}
}

// findCodes adds those of the arms, the visits and the study.
func findCodes(s *Settings, d draft, codes *Codes) {
	for _, column := range s.armNumbers {
		if codes.Arms == nil {
			codes.Arms = armNumbers(column, d)
		}
		if codes.Ranks == nil {
			codes.Ranks = leastNumbers(column, d)
		}
	}
	if s.visit.set() {
		codes.Visits = visitNumbers(s, d)
	}
	studies := make([]string, len(d.sources))
	for i, source := range d.sources {
		studies[i] = source.value(s.study).Label()
	}
	study, agree := onlyText(studies, strings.TrimSpace)
	codes.Study = study
	if !agree && s.subject.set() {
		codes.Studies = map[string]string{}
		for i, source := range d.sources {
			codes.Studies[source.id] = studies[i]
		}
	}
}

// numbering collects the numbers of some things.
type numbering struct {
	numbers []float64
	clashes bool
}

func newNumbering(size int) *numbering {
	return &numbering{numbers: slices.Repeat([]float64{math.NaN()}, size)}
}

func (n *numbering) add(index int, number float64) {
	switch {
	case math.IsNaN(number):
	case math.IsNaN(n.numbers[index]):
		n.numbers[index] = number
	case n.numbers[index] != number:
		n.clashes = true
	}
}

// result returns nil unless each thing has one number, and no two the same.
func (n *numbering) result() []float64 {
	distinct := slices.Compact(slices.Sorted(slices.Values(n.numbers)))
	if n.clashes || len(distinct) < len(n.numbers) || slices.ContainsFunc(distinct, math.IsNaN) {
		return nil
	}
	return n.numbers
}

func armNumbers(column role, d draft) []float64 {
	arms := newNumbering(len(d.trial.Arms))
	for i, source := range d.sources {
		arms.add(d.trial.Subjects[i].Arm, numberIn(source.value(column)))
	}
	return arms.result()
}

// leastNumbers returns nil if some arm has no number.
func leastNumbers(column role, d draft) []float64 {
	least := slices.Repeat([]float64{math.Inf(1)}, len(d.trial.Arms))
	for i, source := range d.sources {
		if arm, number := d.trial.Subjects[i].Arm, numberIn(source.value(column)); number < least[arm] {
			least[arm] = number
		}
	}
	if slices.Contains(least, math.Inf(1)) {
		return nil
	}
	return least
}

func visitNumbers(s *Settings, d draft) []float64 {
	visits := newNumbering(len(d.trial.Visits) - 1)
	if visitNumberColumn().MatchString(s.visit.column) {
		for k, label := range d.trial.Visits[1:] {
			visits.add(k, numberIn(placed{Cell: tabular.Spelling{}.Parse(label)}))
		}
	}
	for _, source := range d.sources {
		for i := range source.records {
			if rec := &source.records[i]; rec.visit > 0 && rec.traits.numbered {
				visits.add(int(rec.visit)-1, rec.traits.visitNumber)
			}
		}
	}
	if visits.result() == nil {
		return nil
	}
	return append([]float64{0}, visits.numbers...)
}
