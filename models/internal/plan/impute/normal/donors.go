package normal

import (
	"fmt"
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/models"
)

// donors are the subjects among whom a visit is regressed on what was known before it.
type donors struct {
	key      random.Key
	visit    int
	design   *donorDesign
	subjects []int
	products []float64        // of the intercept, the design's columns and the outcome
	lenient  bool             // they may lack a level of a covariate
	whole    *donorRegression // of them all
}

// donorRegression is the least-squares fit of some donors.
type donorRegression struct {
	factor     []float64 // Cholesky's, of the cross-products
	aliased    int       // coefficients
	settlement linalg.Settlement
}

func (im *imputer) donorRow(d *donors, subject int) []float64 {
	outcome := im.known.Subjects[subject].Row[im.known.Terms+d.visit] - d.design.shifts[subject]
	return slices.Concat([]float64{1}, d.design.rows.Row(subject), []float64{outcome})
}

// measured returns those of an arm who were measured at a visit: if retrieved, only after a treatment-policy event.
func (im *imputer) measured(arm, visit int, retrieved bool) (subjects []int) {
	for i := range im.known.Subjects {
		if s := &im.known.Subjects[i]; s.Arm != arm || !s.Seen(visit) {
			continue
		}
		if !retrieved || im.trial.FirstEvent(&im.trial.Subjects[i], models.TreatmentPolicy) <= visit+1 {
			subjects = append(subjects, i)
		}
	}
	return subjects
}

// findDonors returns those who were measured, or else says why they will not do. The retrieved must have every level
// of a covariate, since they have a fallback.
func (im *imputer) findDonors(arm, visit int, retrieved bool) (found *donors, lack string) {
	who := "measured"
	if retrieved {
		who = "measured after an event"
	}
	design := im.donorDesigns[visit]()
	width := design.coefficients() + 1
	d := &donors{
		key:      im.armKeys[arm].For(who).At(visit),
		visit:    visit,
		design:   design,
		subjects: im.measured(arm, visit, retrieved),
		products: make([]float64, width*width),
		lenient:  !retrieved,
	}
	for _, subject := range d.subjects {
		linalg.AddOuter(d.products, width, 1, im.donorRow(d, subject))
	}
	d.whole = im.regress(d, nobody)

	least := design.least()
	if retrieved {
		least = max(least, im.settings.leastRetrieved)
	} else if d.whole != nil {
		least -= d.whole.aliased
	}
	count := fault.Count(len(d.subjects), "subject")
	has := fmt.Sprintf("%s has %s %s at %s", im.armName(arm), count, who, im.visitName(visit))
	if len(d.subjects) < least {
		return nil, fmt.Sprintf("%s, and %d are needed", has, least)
	}
	// A jackknife needs the regression without each of them too.
	failsWithout := func(subject int) bool { return im.regress(d, subject) == nil }
	if d.whole == nil || im.leavesOut() && slices.ContainsFunc(d.subjects, failsWithout) {
		return nil, has + ", among whom a level of a covariate is too rare, or some term does not vary"
	}
	return d, ""
}

// regress returns the donors' regression without one of them, or nil if that is singular.
func (im *imputer) regress(d *donors, without int) *donorRegression {
	coefficients := d.design.coefficients()
	width := coefficients + 1
	products := slices.Clone(d.products)
	if without != nobody {
		linalg.AddOuter(products, width, -1, im.donorRow(d, without))
	}
	r := &donorRegression{factor: products}
	if d.lenient && slices.Contains(d.design.ofLevel, true) {
		terms := linalg.Leading(products, width, coefficients)
		aliasing := linalg.FindAliasing(terms, linalg.Leading(d.products, width, coefficients))
		var unique bool
		r.settlement, unique = aliasing.Settle(d.design.pullOfLevels)
		if !unique {
			return nil
		}
		r.aliased = len(aliasing.Columns)
		aliasing.Hold(&linalg.Arrow{N: width, Corner: r.factor})
	}
	if linalg.Cholesky(r.factor, width) >= 0 {
		return nil
	}
	return r
}

// pullOfLevels returns Z'Zβ over all subjects, where Z has only the levels' centred columns. A level that
// no donor has then takes the average effect of the others, as it does in the imputation model.
func (d *donorDesign) pullOfLevels(beta []float64) []float64 {
	pull := make([]float64, len(beta))
	row := make([]float64, len(beta))
	for _, columns := range d.rows.All() {
		for j, x := range columns {
			if d.ofLevel[j] {
				row[1+j] = x
			}
		}
		linalg.AddScaled(pull, linalg.Dot(row, beta), row)
	}
	return pull
}

// donorDraw is the parameters of donors' regression in one dataset.
type donorDraw struct {
	design *donorDesign
	beta   []float64 // the intercept first
	sd     float64
}

func (d donorDraw) value(subject int, z float64) float64 {
	return d.beta[0] + linalg.Dot(d.design.rows.Row(subject), d.beta[1:]) + d.sd*z + d.design.shifts[subject]
}

// drawDonors draws from the posterior under a flat prior: σ² = SSE/χ²(n − p), and β ~ N(β̂, σ²(X'X)⁻¹).
// A jackknife takes β̂ itself.
func (im *imputer) drawDonors(d *donors, dataset int) donorDraw {
	r := d.whole
	if _, among := slices.BinarySearch(d.subjects, im.omitted(dataset)); among {
		r = im.regress(d, im.omitted(dataset))
	}
	// With X'X = LL', the factor's last row is L'β̂ and then √SSE.
	p := d.design.coefficients()
	lastRow := slices.Clone(r.factor[p*(p+1):])
	draw := donorDraw{design: d.design, beta: lastRow[:p], sd: lastRow[p]}
	if !im.leavesOut() {
		stream := d.key.At(dataset).Stream()
		draw.sd /= math.Sqrt(stream.ChiSquared(float64(len(d.subjects) - p + r.aliased)))
		for j := range draw.beta {
			draw.beta[j] += draw.sd * stream.NormFloat64()
		}
	}
	linalg.Backward(r.factor, p+1, draw.beta)
	r.settlement.Apply(draw.beta)
	return draw
}
