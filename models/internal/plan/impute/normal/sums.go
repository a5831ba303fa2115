package normal

import (
	"context"

	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// rawSums is what a linear analysis needs from an arm's imputations, before any δ. A δ is then a matter of
// algebra, and no subject is imputed again.
//
// The values that a δ moves alike make up a class: those after dropout in each pattern, and then the gaps.
type rawSums struct {
	// numbers holds, for each dataset and visit, Z'y and y'y over the imputed values, and the sum of y in each class.
	numbers []float64
	size    int // of those for one dataset and visit
	// zByClass is, for each visit and class, the sum of Z. Z starts with 1, so this holds the classes' sizes too.
	zByClass [][][]float64
}

func (s *rawSums) at(dataset, visit int) []float64 {
	visits := len(s.zByClass)
	return s.numbers[(dataset*visits+visit)*s.size:][:s.size]
}

// classOf returns the class of a subject's missing value, or a negative number if no δ moves it.
func (a *assignment) classOf(s *incomplete, visit int) int {
	if visit < s.known.Attended && s.informative {
		return len(a.patterns)
	}
	return s.pattern
}

func (im *imputer) sumUp(ctx context.Context, a *assignment, z *linalg.Rows) (*rawSums, error) {
	terms := z.Width
	classes := len(a.patterns) + 1
	result := &rawSums{size: terms + 1 + classes}
	result.numbers = make([]float64, im.datasets*im.known.Visits*result.size)
	for range im.known.Visits {
		result.zByClass = append(result.zByClass, stats.Matrix(classes, terms))
	}
	for place := range a.subjects {
		s := &a.subjects[place]
		for _, visit := range s.missing {
			if class := a.classOf(s, visit); class >= 0 {
				z.AddTo(result.zByClass[visit][class], 1, s.index)
			}
		}
	}
	return result, im.eachDataset(ctx, a, func(f *filler, _ []float64) {
		for place := range a.subjects {
			s := &a.subjects[place]
			y := f.complete(s)
			for _, visit := range s.missing {
				sums := result.at(f.dataset, visit)
				z.AddTo(sums, y[visit], s.index)
				sums[terms] += y[visit] * y[visit]
				if class := a.classOf(s, visit); class >= 0 {
					sums[terms+1+class] += y[visit]
				}
			}
		}
	})
}

// Sums adds the shift s of each class, of n values, to the raw sums:
//
//	Z'(y + s) = Z'y + s·ΣZ,  (y + s)'(y + s) = y'y + s(2Σy + s·n)
func (c *completion) Sums(ctx context.Context, arm, visit int, z *linalg.Rows) ([]float64, error) {
	im := c.imputer
	a, key, err := c.assignment(arm)
	if err != nil {
		return nil, err
	}
	shift, onlyShifts := c.adjuster.Shift(arm)
	if !onlyShifts || a.sources[visit] != nil {
		return nil, nil
	}
	raw, err := im.rawSums.Get(key, func() (*rawSums, error) { return im.sumUp(ctx, a, z) })
	if err != nil {
		return nil, err
	}

	delta := make([]float64, visit+1)
	for k := range delta {
		delta[k] = shift.Delta.At(k).Number
	}
	moved := len(a.patterns) // classes
	if shift.Gaps {
		moved++
	}
	if shift.Delta.Plain() && shift.Delta.Number == 0 {
		moved = 0
	}

	terms := z.Width
	scratch := make([]float64, visit+1)
	sums := make([]float64, im.datasets*(terms+1))
	for dataset := range im.datasets {
		from := raw.at(dataset, visit)
		to := sums[dataset*(terms+1):][:terms+1]
		copy(to, from)
		for class := range moved {
			s := delta[visit]
			if shift.Carry && class < len(a.patterns) {
				p := a.patterns[class]
				s = im.model.carried(im.draw(dataset), delta, p.covariances, p.attended, visit, nil, scratch)
			}
			sumOfZ := raw.zByClass[visit][class]
			sumOfY := from[terms+1+class]
			linalg.AddScaled(to, s, sumOfZ)
			to[terms] += s * (2*sumOfY + s*sumOfZ[0])
		}
	}
	return sums, nil
}
