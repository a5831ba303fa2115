package ingest

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// A repeated outcome may be ordered categories. They are numbered from 1, in the order that the section states.

func (s *Settings) readCategories(t *config.Table) {
	s.categories = t.Texts("categories")
	if !t.Has("categories") {
		return
	}
	v := t.Peek("categories")
	for k, name := range s.categories {
		if name == "" || match.Find(name, s.categories[:k]) >= 0 {
			t.Errorf(v, "the category %q is blank or listed twice", name).Remedy("list each once, from the lowest")
		}
	}
	if n := len(s.categories); n < 2 || n > models.MaxScores {
		t.Errorf(v, "categories has %d", n).Remedy("list 2 to %d, from the lowest", models.MaxScores)
	}
	if s.scale != models.Measured {
		t.Errorf(v, "categories are scores, and the outcome is a change").Remedy("set change = false, or remove them")
	}
}

// numberCategories puts each category's number in its place, in the outcome and the baseline. A measure may have
// numbers of its own, and is read leniently.
func numberCategories(s *Settings, subjects []*subject, leniently bool, log *logbook) {
	if s.categories == nil {
		return
	}
	number := func(cell placed, r role) tabular.Cell {
		at := match.Find(cell.Label(), s.categories)
		switch {
		case at >= 0:
			return tabular.NumberCell(float64(at + 1))
		case cell.Parsed().Kind != tabular.Missing && !leniently:
			log.badCell(cell, r.name()+" is none of the categories ("+fault.Quoted(s.categories, 9)+")",
				"correct the value, add it to categories, or list it under missing")
		}
		return cell.Cell
	}
	for _, subject := range subjects {
		for _, rec := range subject.records {
			for _, r := range s.outcomes {
				rec.cells[r.slot] = number(rec.value(r), r)
			}
		}
		if s.baseline.set() && subject.constants != nil {
			subject.constants[s.baseline.slot].Cell = number(subject.value(s.baseline), s.baseline)
		}
	}
}

// findScores gives a trial the scale of its outcome after baseline, if that has few values.
func findScores(s *Settings, trial *models.Trial) {
	trial.Categories = s.categories
	for k := range s.categories {
		trial.Scores = append(trial.Scores, float64(k+1))
	}
	if trial.Endpoint != models.Repeated || trial.Scale != models.Measured || s.categories != nil {
		return
	}
	var scores []float64
	for i := range trial.Subjects {
		for _, y := range trial.Subjects[i].Y[1:] {
			if at, known := slices.BinarySearch(scores, y); !known && !math.IsNaN(y) {
				scores = slices.Insert(scores, at, y)
			}
		}
		if len(scores) > models.MaxScores {
			return
		}
	}
	trial.Scores = withEmptySteps(scores)
}

// withEmptySteps adds the whole numbers that lie between some scores at the least step of theirs, unless the scores
// are not on such a grid or it would be too long.
func withEmptySteps(scores []float64) []float64 {
	if len(scores) < 2 {
		return scores
	}
	step := math.Inf(1)
	for k := 1; k < len(scores); k++ {
		step = min(step, scores[k]-scores[k-1])
	}
	offGrid := func(score float64) bool { return score != math.Trunc(score) || math.Mod(score-scores[0], step) != 0 }
	steps := (scores[len(scores)-1] - scores[0]) / step
	if slices.ContainsFunc(scores, offGrid) || steps >= models.MaxScores {
		return scores
	}
	grid := make([]float64, int(steps)+1)
	for k := range grid {
		grid[k] = scores[0] + float64(k)*step
	}
	return grid
}
