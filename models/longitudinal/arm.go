package longitudinal

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/sequential"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/modelmatrix"
)

// arm is one arm's data, laid out for the regressions of section 2.
//
// A subject's row is 1, the covariates, then the outcome at each visit, all centred. Theta, the
// parameters, holds for each visit after baseline β₀, α, then β from the longest lag to the shortest, then σ.
type arm struct {
	name     string
	subjects []subject // pattern by pattern
	cells    []float64 // their rows, one after another
	gapped   []int     // the subjects with gaps, latest to leave first
	patterns []pattern

	visits, lags int
	fixed        int         // columns before the outcomes
	offset       []float64   // taken off each visit's outcome
	centre       [][]float64 // ȳ of equation 4: [k][j] is visit j's mean among those seen at k or later

	anchors [][][]float64 // by visit: pseudo-observations, in the columns of its regression

	thetaStart []int
	thetaSize  int
	sumsSize   int
}

type subject struct {
	row   []float64 // up to the last visit seen; gaps hold 0, the visit's mean
	last  int
	gaps  []int
	index int // among the arm's subjects in the trial
	cell  int // where the row starts
}

// pattern is the subjects who were last seen at one visit, R = r, and share a treatment of their
// missing values.
type pattern struct {
	last        int
	informative bool
	members     span
	start       int // of its weighted sums
}

func newArm(trial *models.Trial, index, lags int) (*arm, error) {
	subjects := trial.Arm(index)
	a := &arm{name: trial.Arms[index], visits: len(trial.Visits), lags: lags}
	design, err := modelmatrix.New(trial, subjects, "in arm "+a.name)
	if err != nil {
		return nil, err
	}
	a.fixed = 1 + len(design.Names)
	if err := a.checkCounts(trial, subjects); err != nil {
		return nil, err
	}
	a.setCentres(subjects)
	a.setSubjects(subjects, design)
	a.setAnchors()
	a.thetaStart = make([]int, a.visits)
	for k := 1; k < a.visits; k++ {
		a.thetaStart[k] = a.thetaSize
		a.thetaSize += a.terms(k) + 1
	}
	return a, a.checkRank(trial, design.Names)
}

// terms returns the number of coefficients in visit k's regression.
func (a *arm) terms(k int) int { return a.fixed + min(a.lags, k) }

// regression returns the law of visit k for a subject whose row starts with the given columns.
func (a *arm) regression(theta, row []float64, k int) sequential.Regression {
	part := theta[a.thetaStart[k]:]
	terms := a.terms(k)
	return sequential.Regression{
		Intercept: linalg.Dot(part[:a.fixed], row),
		Slopes:    part[a.fixed:terms],
		SD:        part[terms],
	}
}

// columns returns where the terms of visit k's regression, then its response, are in a row.
func (a *arm) columns(k int) []int {
	var columns []int
	for j := range a.fixed {
		columns = append(columns, j)
	}
	for lag := min(a.lags, k); lag > 0; lag-- {
		columns = append(columns, a.fixed+k-lag)
	}
	return append(columns, a.fixed+k)
}

func (a *arm) setCentres(subjects []models.Subject) {
	a.offset = make([]float64, a.visits)
	a.centre = stats.Matrix(a.visits, a.visits)
	for j := range a.visits {
		a.offset[j], _ = stats.MeanSD(models.Observed(subjects, j))
		sums := make([]float64, a.visits+1)
		counts := make([]float64, a.visits+1)
		for i := range subjects {
			if y := subjects[i].Y[j]; !math.IsNaN(y) {
				last := subjects[i].LastSeen()
				sums[last] += y - a.offset[j]
				counts[last]++
			}
		}
		for k := a.visits - 1; k > j; k-- {
			sums[k] += sums[k+1]
			counts[k] += counts[k+1]
			a.centre[k][j] = sums[k] / max(counts[k], 1)
		}
	}
}

func (a *arm) setSubjects(subjects []models.Subject, design modelmatrix.Design) {
	var members [][]int
	for i := range subjects {
		last := subjects[i].LastSeen()
		p := pattern{last: last, informative: subjects[i].Informative && last < a.visits-1}
		if !slices.Contains(a.patterns, p) {
			a.patterns = append(a.patterns, p)
			members = append(members, nil)
		}
		g := slices.Index(a.patterns, p)
		members[g] = append(members[g], i)
	}
	a.cells = make([]float64, 0, len(subjects)*(a.fixed+a.visits))
	for g, group := range members {
		a.patterns[g].members = span{from: len(a.subjects), to: len(a.subjects) + len(group)}
		for _, i := range group {
			a.addSubject(i, &subjects[i], design.Rows.Row(i))
		}
	}
	slices.SortStableFunc(a.gapped, func(i, j int) int { return cmp.Compare(a.subjects[j].last, a.subjects[i].last) })
	a.sumsSize = a.visits
	for i, p := range a.patterns {
		if p.last < a.visits-1 {
			a.patterns[i].start = a.sumsSize
			a.sumsSize += 1 + a.fixed + min(a.lags, p.last+1)
		}
	}
}

func (a *arm) addSubject(index int, source *models.Subject, covariates []float64) {
	s := subject{last: source.LastSeen(), gaps: source.Gaps(), index: index, cell: len(a.cells)}
	a.cells = append(a.cells, 1)
	a.cells = append(a.cells, covariates...)
	for k, y := range source.Y[:s.last+1] {
		a.cells = append(a.cells, y-a.offset[k])
	}
	s.row = a.cells[s.cell:]
	for _, k := range s.gaps {
		s.row[a.fixed+k] = 0
	}
	if s.gaps != nil {
		a.gapped = append(a.gapped, len(a.subjects))
	}
	a.subjects = append(a.subjects, s)
}

// spareSubjects beyond the coefficients give σ² three degrees of freedom. With fewer, an imputed
// value has no finite variance.
const spareSubjects = 4

func (a *arm) checkCounts(trial *models.Trial, subjects []models.Subject) error {
	for k := 1; k < a.visits; k++ {
		seen := len(models.Observed(subjects, k))
		needed := a.terms(k) + spareSubjects
		if seen < needed {
			return fault.Cause("arm %s has %s observed at %s, and its regression on %d terms needs at least %d",
				a.name, fault.Count(seen, "subject"), exhibit.VisitName(trial.Visits[k]), a.terms(k), needed).
				Remedy("use fewer lags or covariates, or leave the visit out of visits")
		}
		if err := modelmatrix.CheckTogether(trial, subjects, k-min(a.lags, k), k, " in arm "+a.name); err != nil {
			return err
		}
	}
	return nil
}

func (a *arm) checkRank(trial *models.Trial, covariates []string) error {
	for k := 1; k < a.visits; k++ {
		columns := a.columns(k)
		names := append([]string{"the intercept"}, covariates...)
		for _, column := range columns[a.fixed:] {
			names = append(names, "the outcome at "+exhibit.VisitName(trial.Visits[column-a.fixed]))
		}
		rows := slices.Clone(a.anchors[k])
		for _, s := range a.subjects {
			if s.seenAt(k) {
				row := make([]float64, len(columns))
				for j, column := range columns {
					row[j] = s.row[column]
				}
				rows = append(rows, row)
			}
		}
		where := fmt.Sprintf("among the subjects of arm %s seen at %s", a.name, exhibit.VisitName(trial.Visits[k]))
		if err := modelmatrix.CheckRank(linalg.RowsOf(rows, len(names)), names, covariates, where); err != nil {
			return err
		}
	}
	return nil
}
