package refbased

import (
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

// data is the trial laid out for the multivariate normal model.
//
// A subject's row is its terms (an indicator for each arm, the baseline, the covariates), then its
// outcomes. Arm and baseline have a coefficient at each visit, and each covariate has one for all.
type data struct {
	arms, terms, visits int
	covariances         int // 1, or one for each arm
	// origin, the mean baseline, is taken off the baseline and every outcome. An arm's coefficient
	// is then its least-squares mean change.
	origin   float64
	subjects []subject
}

type subject struct {
	row      []float64 // missing values are 0
	arm      int
	attended int // visits up to the last one seen
	gaps     []int
}

func (s *subject) seen(k int) bool { return k < s.attended && !slices.Contains(s.gaps, k) }

func (d *data) width() int { return d.terms + d.visits }

func (d *data) coefficients() int { return (d.arms+1)*d.visits + d.terms - d.arms - 1 }

// index returns the coefficient that a term has at a visit.
func (d *data) index(visit, term int) int {
	if term <= d.arms {
		return visit*(d.arms+1) + term
	}
	return (d.arms+1)*d.visits + term - d.arms - 1
}

func (d *data) covarianceOf(arm int) int { return arm % d.covariances }

func newData(trial *models.Trial, byArm bool) (*data, error) {
	design, err := modelmatrix.New(trial, trial.Subjects, "in the trial")
	if err != nil {
		return nil, err
	}
	d := &data{arms: len(trial.Arms), terms: len(trial.Arms) + 1 + len(design.Names), visits: len(trial.Visits) - 1, covariances: 1}
	if byArm {
		d.covariances = d.arms
	}
	d.origin, _ = stats.MeanSD(models.Observed(trial.Subjects, 0))
	for i, row := range stats.Matrix(len(trial.Subjects), d.width()) {
		from := &trial.Subjects[i]
		s := subject{row: row, arm: from.Arm, attended: from.LastSeen()}
		row[s.arm], row[d.arms] = 1, from.Y[0]-d.origin
		copy(row[d.arms+1:], design.Rows[i])
		for k, y := range from.Y[1 : s.attended+1] {
			if math.IsNaN(y) {
				s.gaps = append(s.gaps, k)
			} else {
				row[d.terms+k] = y - d.origin
			}
		}
		d.subjects = append(d.subjects, s)
	}
	return d, d.check(trial, slices.Concat(trial.Arms, []string{"the baseline"}, design.Names))
}

// check makes sure that each visit's regression on the terms and the earlier visits is identified.
func (d *data) check(trial *models.Trial, names []string) error {
	var rows [][]float64
	for _, s := range d.subjects {
		if s.attended > 0 {
			rows = append(rows, s.row[:d.terms])
		}
	}
	for k := range d.visits {
		visit := exhibit.VisitName(trial.Visits[k+1])
		byGroup, byArm := make([][][]float64, d.covariances), make([]int, d.arms)
		for i := range d.subjects {
			if s := &d.subjects[i]; s.seen(k) {
				group := d.covarianceOf(s.arm)
				// Covariates are left out: their coefficients rest on all the visits.
				byGroup[group] = append(byGroup[group], slices.Concat(s.row[group:group+1+d.arms-d.covariances], s.row[d.arms:d.arms+1], s.row[d.terms:d.terms+k+1]))
				byArm[s.arm]++
			}
		}
		if arm := slices.Index(byArm, 0); arm >= 0 {
			return fault.Input("nobody in arm %s is observed at %s, so its mean there is unknown; leave the visit out of visits", trial.Arms[arm], visit)
		}
		for group, seen := range byGroup {
			columns, who, remedy := slices.Concat(names[group:group+1+d.arms-d.covariances], names[d.arms:d.arms+1]), "", "use fewer visits or covariates"
			subjects := trial.Subjects
			if d.covariances > 1 {
				subjects = trial.Arm(group)
				who, remedy = " in arm "+trial.Arms[group], `set covariance = "shared", or `+remedy
			}
			if err := modelmatrix.CheckTogether(trial, subjects, 1, k+1, who); err != nil {
				return err
			}
			// The prior takes a degree of freedom for each later visit, and three must be left.
			if needed := len(columns) + d.terms - d.arms - 1 + d.visits + 2; len(seen) < needed {
				return fault.Input("%s has %s observed%s, and an unstructured covariance over %d visits needs at least %d; %s",
					visit, fault.Count(len(seen), "subject"), who, d.visits, needed, remedy)
			}
			for _, label := range trial.Visits[1 : k+2] {
				columns = append(columns, "the outcome at "+exhibit.VisitName(label))
			}
			if err := modelmatrix.CheckRank(seen, columns, "among the subjects seen at "+visit+who); err != nil {
				return err
			}
		}
	}
	return modelmatrix.CheckRank(rows, names, "among the subjects with a value after baseline")
}

// A draw is the coefficients, then each covariance as sequential regressions: for each visit, the
// slopes on the earlier residuals and the SD.
func (d *data) drawSize() int { return d.coefficients() + d.covariances*d.visits*(d.visits+1)/2 }

// residualLaw returns the regression of a visit's residual on the earlier ones.
func (d *data) residualLaw(draw []float64, group, k int) sequential.Regression {
	part := d.lawAt(draw, group, k)
	return sequential.Regression{Slopes: part[:k], SD: part[k]}
}

func (d *data) lawAt(draw []float64, group, k int) []float64 {
	return draw[d.coefficients()+group*d.visits*(d.visits+1)/2+k*(k+1)/2:][:k+1]
}

// means fills in a subject's mean at each visit, as if it were in the given arm.
func (d *data) means(draw []float64, s *subject, arm int, into []float64) {
	covariates := linalg.Dot(s.row[d.arms+1:d.terms], draw[(d.arms+1)*d.visits:])
	for k := range into {
		at := draw[k*(d.arms+1):]
		into[k] = at[arm] + at[d.arms]*s.row[d.arms] + covariates
	}
}

// fillGaps draws a subject's gaps under MAR, given all the visits that it attended. y holds its
// outcomes, and scratch has room for one value a visit.
func (d *data) fillGaps(gaps *sequential.Gaps, draw []float64, s *subject, y, scratch []float64, source linalg.Normal) {
	means := scratch[:s.attended]
	d.means(draw, s, s.arm, means)
	gaps.Condition(y, s.gaps, s.attended-1, func(k int) sequential.Regression {
		law := d.residualLaw(draw, d.covarianceOf(s.arm), k)
		law.Intercept = means[k] - linalg.Dot(law.Slopes, means)
		return law
	})
	gaps.Draw(y, source)
}

// addNormalEquations adds to X'WX (its lower triangle) and X'Wy the part of some subjects who share
// a weight matrix over the visits. products is the whole of their rows' cross-products.
func (d *data) addNormalEquations(precision, linear, weights, products []float64) {
	n, width := d.coefficients(), d.width()
	for j := range d.visits {
		for k := range d.visits {
			w := weights[j*d.visits+k]
			if w == 0 {
				continue
			}
			for a := range d.terms {
				i, row := d.index(j, a), products[a*width:]
				linear[i] += w * row[d.terms+k]
				target := precision[i*n:]
				if first := k * (d.arms + 1); first <= i {
					linalg.AddScaled(target[first:], w, row[:d.arms+1])
				}
				if a > d.arms {
					linalg.AddScaled(target[(d.arms+1)*d.visits:], w, row[d.arms+1:d.terms])
				}
			}
		}
	}
}

// residualProducts fills into with the cross-products of the residuals at the first few visits.
// scratch has room for terms × visits values.
func (d *data) residualProducts(beta, products []float64, visits int, into, scratch []float64) {
	width := d.width()
	for k := range visits {
		// The terms' cross-products with visit k's residual.
		against := scratch[k*d.terms:][:d.terms]
		for a := range against {
			against[a] = products[a*width+d.terms+k] - d.predict(beta, k, products[a*width:])
		}
		for j := range k + 1 {
			value := products[(d.terms+j)*width+d.terms+k] - d.predict(beta, k, products[(d.terms+j)*width:]) - d.predict(beta, j, against)
			into[j*d.visits+k], into[k*d.visits+j] = value, value
		}
	}
}

// predict returns the mean at a visit for the given terms.
func (d *data) predict(beta []float64, visit int, terms []float64) float64 {
	return linalg.Dot(terms[:d.arms+1], beta[visit*(d.arms+1):]) + linalg.Dot(terms[d.arms+1:d.terms], beta[(d.arms+1)*d.visits:])
}
