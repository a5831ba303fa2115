package models

import (
	"cmp"
	"math"
	"slices"
	"strings"
)

// A response may be compound: it may have alternatives, and limits on other measures than the outcome, as remission
// has on several subscores.

// The bits of Limit.Parts.
const outcomePart = 1

func measurePart(auxiliary int) uint64 { return 2 << auxiliary }

// OnMeasure reports whether the limit is on one of the trial's Auxiliaries, alone or in a sum.
func (l Limit) OnMeasure(auxiliary int) bool { return l.Parts&measurePart(auxiliary) != 0 }

// HasMeasures reports whether the response depends on more than the outcome.
func (r Responder) HasMeasures() bool {
	return slices.ContainsFunc(r, func(l Limit) bool { return l.Parts != 0 })
}

// Compound reports whether it has measures, or alternatives.
func (r Responder) Compound() bool {
	return r.HasMeasures() || slices.ContainsFunc(r, func(l Limit) bool { return l.Either > 0 })
}

const theOutcome = "the outcome"

// Naming returns the definition with the outcome's own name in it, if there are measures to tell it from.
func (r Responder) Naming(outcome string) Responder {
	if !r.HasMeasures() {
		return r
	}
	named := slices.Clone(r)
	for i, limit := range named {
		if limit.Parts == 0 || limit.Parts&outcomePart != 0 {
			named[i].Name = strings.Replace(cmp.Or(limit.Name, theOutcome), theOutcome, outcome, 1)
		}
	}
	return named
}

// holds reports whether all the limits are met that must be, and all those of some alternative.
func (r Responder) holds(met func(Limit) bool) bool {
	var alternatives, failed uint64 // a bit for each
	for _, limit := range r {
		if limit.Either > 0 {
			alternatives |= 1 << limit.Either
		}
		switch {
		case met(limit):
		case limit.Either == 0:
			return false
		default:
			failed |= 1 << limit.Either
		}
	}
	return alternatives == 0 || alternatives&^failed != 0
}

// LacksMeasure reports whether a subject's response at a visit needs a value of some measure that it lacks.
func (t *Trial) LacksMeasure(s *Subject, visit int) bool {
	for _, limit := range t.Responder {
		for j, values := range s.Auxiliary {
			if limit.OnMeasure(j) && (math.IsNaN(values[visit]) || limit.Of != Measured && math.IsNaN(values[0])) {
				return true
			}
		}
	}
	return false
}

// meetsMeasures judges a response that has measures. Where one is lacking, the imputation has judged it already, and
// has made the outcome NaN if the subject does not respond.
func (t *Trial) meetsMeasures(s *Subject, visit int) bool {
	if t.LacksMeasure(s, visit) {
		return true
	}
	return t.Responder.holds(func(limit Limit) bool {
		if limit.Parts == 0 {
			return limit.metBy(t.Scale, s.Y[visit], s.Y[0])
		}
		baseline := t.SumOf(limit, s, 0)
		if math.IsNaN(baseline) {
			baseline = 0 // the limit is on the value
		}
		return limit.metBy(Measured, t.SumOf(limit, s, visit), baseline)
	})
}

// SumOf returns that of a limit's Parts at a visit, as they were measured.
func (t *Trial) SumOf(limit Limit, s *Subject, visit int) (sum float64) {
	switch {
	case limit.Parts&outcomePart == 0:
	case visit == 0:
		sum = s.Y[0]
	default:
		sum = t.Scale.Score(s.Y[visit], s.Y[0])
	}
	for j, values := range s.Auxiliary {
		if limit.OnMeasure(j) {
			sum += values[visit]
		}
	}
	return sum
}

// Unjudged reports whether a completed subject has no response at a visit, not even non-response. It was left out, or
// its response needs a measure that nobody had there.
func (t *Trial) Unjudged(completed *Subject, visit int) bool {
	lacking := t.FirstEvent(completed, Composite) > visit && t.LacksMeasure(completed, visit)
	return lacking || completed.Rule(visit) == LeftOut
}

// Judgeable reports whether a subject has all that its response at a visit depends on, apart from the outcome there.
func (t *Trial) Judgeable(s *Subject, visit int) bool {
	ofChange := func(l Limit) bool { return l.Of != Measured && (l.Parts == 0 || l.Parts&outcomePart != 0) }
	lacksBaseline := math.IsNaN(s.Y[0]) && slices.ContainsFunc(t.Responder, ofChange)
	return !lacksBaseline && !t.LacksMeasure(s, visit)
}
