package reports

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// search returns one that follows the claims, or nil. One that moves each arm alone is preferred.
func (h headline) search() *results.ClaimTipping {
	if h.testing == nil || h.testing.Tippings == nil {
		return nil
	}
	alone := slices.IndexFunc(h.testing.Tippings, func(s *results.ClaimTipping) bool { return !s.Together })
	return h.testing.Tippings[max(alone, 0)]
}

// tippingPointOf returns a headline's tipping point, and what that is the value of. Without a search that follows the
// claims, it takes the fit's own.
func tippingPointOf(h headline) (cell exhibit.Cell, meaning string) {
	if search := h.search(); search != nil {
		return claimsPoint(h, search)
	}
	if h.fit == nil || h.fit.Tippings == nil {
		return cell, ""
	}
	if h.testing != nil && h.claim().Status != results.Holds {
		return exhibit.Text(withoutPoint[results.NotHeld]), ""
	}
	fitting := slices.DeleteFunc(searchesOf(h.fit), func(s fitSearch) bool { return !h.isFollowedBy(s) })
	if len(fitting) == 0 {
		return exhibit.Text("see its chapter"), ""
	}
	return fitsPoint(h, firstFound(fitting))
}

// isFollowedBy reports whether one of the fit's own searches starts from the headline's very result and test, and
// moves its arm alone.
func (h headline) isFollowedBy(s fitSearch) bool {
	movesItsArm := len(s.search.Moves) == 1 && s.search.Moves[0].Arm == h.arm
	sameTest := s.tipping.Test.Margin == h.test.Margin && s.search.Start == h.estimate.Verdict
	sameComparison := s.search.Treated == h.arm && !s.tipping.OfTrend
	return sameComparison && movesItsArm && sameTest && h.fit.Repeats(s.search.Background)
}

// withoutPoint is what the table says of a claim whose search found none.
var withoutPoint = map[results.Outcome]string{
	results.Withstands:   "none found",
	results.NotHeld:      "does not apply",
	results.Immovable:    "cannot move",
	results.FallsAtStart: "falls at once",
	results.Unsound:      "no result",
}

func claimsPoint(h headline, search *results.ClaimTipping) (cell exhibit.Cell, meaning string) {
	t := h.testing
	point := search.Points[h.index]
	meaning = "the multiple of the endpoints' paces at which the claim falls, when all move together"
	if !search.Together {
		if h.fit == nil || h.fit.Parameters == nil {
			return exhibit.Text(withoutPoint[point.Outcome]), ""
		}
		parameter := h.fit.Parameters[0]
		if len(point.Moves) > 0 {
			parameter = h.fit.Parameter(point.Moves[0].Parameter)
		}
		meaning = whatMoves(h.fit, parameter) + ", at which the claim falls" + inSDs(h.fit.InSDs(parameter), "move")
	}
	if point.Outcome != results.Falls {
		return exhibit.Text(withoutPoint[point.Outcome]), meaning
	}
	value, _ := t.Value(search, point)
	cell = exhibit.Numbers("#", results.TippingDecimals(value), value)
	if size, scale := t.Size(search, point); scale == results.InSDs {
		cell.Numbers = append(cell.Numbers, exhibit.Numbers("(#)", 2, size).Numbers...)
	}
	return cell, meaning
}

func whatMoves(f *results.Fit, parameter models.Parameter) string {
	what := "the " + parameter.Words.Title + ", in the treated arm"
	if f.Logged && parameter.InOutcome {
		what += " and on the scale of the logarithm"
	}
	return what
}

func inSDs(applies bool, what string) string {
	if !applies {
		return ""
	}
	return ". In parentheses is that " + what + " in SDs of the outcome"
}

func fitsPoint(h headline, s fitSearch) (cell exhibit.Cell, meaning string) {
	f, parameter, move := s.fit, s.parameter(), s.search.Moves[0]
	meaning = whatMoves(f, parameter) + ", at which " + s.search.Change()
	if h.testing != nil || s.tipping.Test != h.test {
		meaning += " at " + f.TestName(s.tipping.Test)
	}
	if h.testing != nil {
		meaning += ", with no allowance for the other claims"
	}
	if !s.search.Found {
		return exhibit.Text("none found"), meaning + ". None was found (" + f.Searched(s.tipping, s.search, move) + ")"
	}
	meaning += inSDs(f.InSDs(parameter), "shift")
	cell = pointCell(parameter, s.search, move)
	if f.InSDs(parameter) {
		size := math.Abs(s.search.Shift(move)) / f.Primary.SD
		cell.Numbers = append(cell.Numbers, exhibit.Numbers("(#)", 2, size).Numbers...)
	}
	return cell, meaning
}
