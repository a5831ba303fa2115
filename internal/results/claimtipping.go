package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// ClaimTipping is a tipping stage that follows the claims of a testing stage.
type ClaimTipping struct {
	Stage string `cbor:"-"`
	Name  string `cbor:"-"` // the user's, if any
	// Together says that all the fits move at once, as in Moves. Otherwise each claim's arm moves alone.
	Together bool
	Moves    []ClaimMove
	Points   []ClaimPoint // by claim
}

// Outcome is how the search for a claim's tipping point ended.
type Outcome int

// The outcomes.
const (
	Falls        Outcome = iota
	Withstands           // as far as the search went
	NotHeld              // so there was no search
	Immovable            // its p is given, or its fit has no assumption to vary
	FallsAtStart         // the search imputes, and the fit's own result does not
	Unsound              // there is no result where the search starts
)

// ClaimPoint is where a claim falls, or else how far its search went.
type ClaimPoint struct {
	Outcome        Outcome
	Distance, MCSE float64
	Moves          []ClaimMove
	Note           string  // why there is no result further out
	NominalP       float64 // just past the point
	AdjustedP      float64 // at the start, if it falls there
	// ByOthers says that it would hold if only its own p had moved. Causes are the claims that it falls with.
	ByOthers bool
	Causes   []int
	// Earlier are claims that fell before it, and whose level would have kept it holding.
	Earlier []int
}

// ClaimMove is where one arm of a fit is.
type ClaimMove struct {
	Fit, Parameter string
	From           float64
	Pace           float64 // with the sign of harm
	Move
}

// Value returns the tipping point and its Monte Carlo error: the multiple of the paces, or the parameter's value.
func (t *Testing) Value(search *ClaimTipping, point ClaimPoint) (value, mcse float64) {
	if search.Together {
		return point.Distance, point.MCSE
	}
	m := point.Moves[0]
	if t.Fits[m.Fit].Parameter(m.Parameter).Ratio {
		return m.Value, m.Value * point.MCSE
	}
	return m.Value, point.MCSE
}

func (t *Testing) tippingRows(search *ClaimTipping) (rows []Row) {
	for i, point := range search.Points {
		e := models.Absent(t.WhyNone(search, i))
		if point.Outcome == Falls {
			e.Value, e.MCSE = t.Value(search, point)
			e.Note = "the claim falls"
		}
		e = e.Of(TippingPoint, t.ArmOf(t.Claims[i]), "")
		e.Scenario = t.Claims[i].Name
		rows = append(rows, Row{Stage: search.Stage, Estimate: &e, Primary: true})
	}
	return rows
}

// WhyNone says why a claim has no tipping point, or is empty if it has one.
func (t *Testing) WhyNone(search *ClaimTipping, i int) string {
	point := search.Points[i]
	switch point.Outcome {
	case Falls:
		return ""
	case NotHeld:
		return "it does not hold to begin with"
	case Immovable:
		if t.Claims[i].Fit == "" {
			return "its p was worked out elsewhere, and cannot move"
		}
		return "its fit has no assumption to vary"
	case FallsAtStart:
		return "it does not hold where the search starts, with the missing outcomes imputed and nothing moved " +
			"(adjusted " + t.PText(point.AdjustedP, false) + ")"
	case Unsound:
		return "where the search starts, " + point.Note
	default:
		return t.withstands(search, i)
	}
}

func (t *Testing) withstands(search *ClaimTipping, i int) string {
	point := search.Points[i]
	movesSomebody := func(m ClaimMove) bool { return m.Who.Total() > 0 }
	text := "it still holds at " + exhibit.Short(point.Distance, 3) + " times the paces, where the search ends"
	switch ownFit := func(m ClaimMove) bool { return m.Fit == t.Claims[i].Fit }; {
	case !slices.ContainsFunc(point.Moves, movesSomebody):
		return "there is no imputed outcome for the search to move"
	case !search.Together && point.Moves[0].Value == point.Moves[0].From && point.Note == "":
		return "its fit already assumes the worst for the dropouts of its arm"
	case !search.Together:
		text = "it still holds if " + t.condition(point.Moves[0]) + ", where the search ends"
	case !slices.ContainsFunc(point.Moves, ownFit):
		text += ", but its own p does not move"
	}
	if point.Note != "" {
		text += "; further out " + point.Note
	}
	return text
}

// condition says what one arm's value claims about its dropouts.
func (t *Testing) condition(m ClaimMove) string {
	f := t.Fits[m.Fit]
	from := &Search{}
	if f.Assumed != nil {
		from.Background = f.Assumed.Scenario
	}
	return f.moveInWords(&Tipping{Parameter: m.Parameter}, from, m.Move)
}

// Cause says with which others a claim falls, or is empty if it falls on its own account.
func (t *Testing) Cause(point ClaimPoint) string {
	switch {
	case len(point.Earlier) > 0:
		return "there only because " + t.names(point.Earlier) + " fell earlier"
	case !point.ByOthers:
		return ""
	case len(point.Causes) == 0:
		return "only because the other claims' p-values rise"
	case len(point.Causes) == 1:
		return "only because " + t.names(point.Causes) + " does"
	}
	return "only because " + t.names(point.Causes) + " do"
}

// TippingSentences says what moves, where each claim that holds falls, and which gives way first.
func (t *Testing) TippingSentences(search *ClaimTipping) []string {
	sentences := []string{t.WhatMoves(search)}
	for i, point := range search.Points {
		if point.Outcome != NotHeld {
			sentences = append(sentences, t.pointSentence(search, i))
		}
	}
	if first := t.FirstToFall(search); first != "" {
		sentences = append(sentences, first)
	}
	return sentences
}

// WhatMoves describes a search.
func (t *Testing) WhatMoves(search *ClaimTipping) string {
	if !slices.ContainsFunc(t.Claims, func(c Claim) bool { return c.Status == Holds }) {
		return "No claim holds, so none has a tipping point."
	}
	if !search.Together {
		return "For each claim in turn, only its own arm moves toward harm, from what its fit assumes."
	}
	var paces, still []string
	for _, m := range search.Moves {
		paces = append(paces, t.paceInWords(m))
	}
	for _, c := range t.Claims {
		if !slices.ContainsFunc(search.Moves, func(m ClaimMove) bool { return m.Fit == c.Fit }) {
			still = append(still, "“"+c.Name+"”")
		}
	}
	text := "The treated arms move toward harm together, from what their fits assume, at these paces: " +
		strings.Join(slices.Compact(paces), "; ") + "."
	if still != nil {
		text += " Nothing moves for " + fault.And(still) + "."
	}
	return text
}

func (t *Testing) paceInWords(m ClaimMove) string {
	f := t.Fits[m.Fit]
	p := f.Parameter(m.Parameter)
	switch {
	case p.InOutcome:
		return "a shift of " + exhibit.Short(m.Pace, 3) + " in " + t.EndpointOf(f)
	case p.Ratio:
		return exhibit.Short(m.Pace, 3) + " on the logarithm of the " + p.Words.Title + " for " + t.EndpointOf(f)
	}
	return exhibit.Short(m.Pace, 3) + " on the " + p.Words.Title + " for " + t.EndpointOf(f)
}

// EndpointOf names a fit by its dataset, unless another of the claims' fits has the same.
func (t *Testing) EndpointOf(f *Fit) string {
	for _, other := range t.Fits {
		if other != f && other.Data == f.Data {
			return "“" + f.Name + "”"
		}
	}
	i := slices.IndexFunc(t.data, func(d *Data) bool { return d.Stage == f.Data })
	return "“" + t.data[i].Name + "”"
}

func (t *Testing) pointSentence(search *ClaimTipping, i int) string {
	point := search.Points[i]
	name := t.names([]int{i})
	if point.Outcome != Falls {
		return name + " has no tipping point: " + t.WhyNone(search, i) + "."
	}
	text := name + " falls at " + exhibit.Short(point.Distance, 3) + " times the paces."
	if !search.Together {
		m := point.Moves[0]
		text = name + " falls if " + t.condition(m) + "." + t.sizeOfMove(m)
	}
	if cause := t.Cause(point); cause != "" {
		text += fmt.Sprintf(" It falls %s; its own nominal p is then %s.", cause, t.PCell(point.NominalP, false))
	}
	return text
}

// sizeOfMove says how far a point is from what the fit assumes, if that is a shift already, and whom it moves.
func (t *Testing) sizeOfMove(m ClaimMove) (text string) {
	f := t.Fits[m.Fit]
	p := f.Parameter(m.Parameter)
	switch {
	case p.Most != nil: // the condition has counted them
		return ""
	case m.From != p.MAR && p.InOutcome:
		text = " That is " + f.shiftInWords(m.Value-m.From) + " than its fit assumes."
	case m.From != p.MAR:
		text = " Its fit assumes " + exhibit.Short(m.From, 3) + "."
	}
	return text + " That moves " + f.Who(m.Arm, m.Who) + "."
}

// Size returns a point on a scale that other endpoints may share, and the scale's name.
func (t *Testing) Size(search *ClaimTipping, point ClaimPoint) (size float64, scale string) {
	if search.Together {
		return point.Distance, "together"
	}
	m := point.Moves[0]
	f := t.Fits[m.Fit]
	p := f.Parameter(m.Parameter)
	if f.InSDs(p) {
		return point.Distance / f.Primary.SD, InSDs
	}
	if p.Ratio {
		return point.Distance, p.Words.Title
	}
	return point.Distance, m.Fit
}

// InSDs is the scale of a shift that is measured against the outcome's standard deviation.
const InSDs = "SD"

// FirstToFall names the claims that give way first. It is empty if fewer than two claims hold, or their points are on
// different scales.
func (t *Testing) FirstToFall(search *ClaimTipping) string {
	var first, unsearched []int
	var scales []string
	least, holding := math.Inf(1), 0
	for i, point := range search.Points {
		switch point.Outcome {
		case NotHeld:
			continue
		case FallsAtStart, Unsound:
			return "" // it has no point to rank, and may be the frailest
		case Immovable:
			unsearched = append(unsearched, i)
		case Falls:
			size, scale := t.Size(search, point)
			scales = append(scales, scale)
			if size < least {
				least, first = size, nil
			}
			if size == least {
				first = append(first, i)
			}
		case Withstands:
		}
		holding++
	}
	if holding-len(unsearched) < 2 || len(slices.Compact(scales)) != 1 {
		return ""
	}
	return t.firstInWords(search, first, unsearched)
}

func (t *Testing) firstInWords(search *ClaimTipping, first, unsearched []int) string {
	size, scale := t.Size(search, search.Points[first[0]])
	own := slices.DeleteFunc(slices.Clone(first), func(i int) bool { return search.Points[i].ByOthers })
	if len(own) == 0 {
		own = first
	}
	text := "The first to give way is " + t.names(own)
	if len(own) > 1 {
		text = "The first to give way are " + t.names(own)
	}
	switch {
	case search.Together:
		text += ", at " + exhibit.Short(size, 3) + " times the paces"
	case scale == InSDs:
		text += ", after a move of " + exhibit.Short(size, 2) + " SD of the outcome"
	}
	if with := slices.DeleteFunc(first, func(i int) bool { return slices.Contains(own, i) }); len(with) > 0 {
		text += "; " + t.names(with) + " can then no longer be claimed"
	}
	if unsearched != nil {
		text += ". That leaves out " + t.names(unsearched) + ", for which nothing can move"
	}
	return text + "."
}
