package classical

import (
	"math"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/numeric/linalg"
	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/models"
)

// AIPW is the augmented inverse-probability-weighted mean at the last visit, of Linero and
// Daniels's section 4.1. Its hazards are logistic in the last value seen, or constant between
// `thresholds` of it. Its standard error takes the fitted hazards and regressions as known.
var AIPW = models.Comparator{
	Name:     "aipw",
	Title:    "Augmented inverse-probability weighting",
	Endpoint: models.Repeated,
	Configure: func(t *config.Table, _ *models.Trial) func(*models.Trial, models.Test) ([]models.Estimate, error) {
		thresholds := t.Floats("thresholds", config.Finite)
		scores := func(subjects []models.Subject) []float64 { return augmented(subjects, thresholds) }
		return func(trial *models.Trial, test models.Test) ([]models.Estimate, error) {
			return compare(trial, len(trial.Visits)-1, test, scores)
		}
	},
}

// augmented returns each subject's term of the estimating equation, or nil if a regression fails.
//
// With πⱼ the chance of staying past visit j, the term is Σⱼ (leftⱼ − hazardⱼ) / πⱼ × E(y | visits up to j),
// plus y / π for a completer.
func augmented(subjects []models.Subject, thresholds []float64) []float64 {
	predicted := predictions(subjects)
	if predicted == nil {
		return nil
	}
	final := len(subjects[0].Y) - 1
	scores := make([]float64, len(subjects))
	staying := slices.Repeat([]float64{1}, len(subjects))
	for j := range final {
		var rows [][]float64
		var who []int
		mean, sd := stats.MeanSD(models.Observed(subjects, j))
		for i := range subjects {
			last := subjects[i].LastSeen()
			if last < j {
				continue
			}
			left := 0.0
			if last == j {
				left = 1
			}
			rows = append(rows, append(hazardTerms(subjects[i].Y[j], mean, sd, thresholds), left))
			who = append(who, i)
		}
		beta := stats.LogisticRegression(rows)
		for r, i := range who {
			hazard := stats.Logistic(linalg.Dot(beta, rows[r]))
			staying[i] *= 1 - hazard
			left := rows[r][len(beta)]
			scores[i] += (left - hazard) / staying[i] * predicted[i][j]
		}
	}
	for i, s := range subjects {
		if !math.IsNaN(s.Y[final]) {
			scores[i] += s.Y[final] / staying[i]
		}
	}
	return scores
}

func hazardTerms(y, mean, sd float64, thresholds []float64) []float64 {
	if thresholds == nil {
		return []float64{1, (y - mean) / sd}
	}
	terms := append(make([]float64, len(thresholds)), 1)
	for i, threshold := range thresholds {
		if y > threshold {
			terms[i] = 1
		}
	}
	return terms
}

// predictions returns each subject's expected last value given the visits up to each one, by
// sequential least squares. The data are monotone, as a generator's are.
func predictions(subjects []models.Subject) [][]float64 {
	visits := len(subjects[0].Y)
	// The regressions are of the values less the baseline's mean, so that the outcome's origin costs no precision.
	origin, _ := stats.MeanSD(models.Observed(subjects, 0))
	centred := func(y []float64) []float64 {
		row := append(make([]float64, 0, 1+visits), 1)
		for _, value := range y {
			row = append(row, value-origin)
		}
		return row
	}
	betas := make([][]float64, visits)
	for k := 1; k < visits; k++ {
		var rows [][]float64
		for i := range subjects {
			if subjects[i].LastSeen() >= k {
				rows = append(rows, centred(subjects[i].Y[:k+1]))
			}
		}
		betas[k], _ = stats.LeastSquares(rows)
		if betas[k] == nil {
			return nil
		}
	}
	predicted := stats.Matrix(len(subjects), visits)
	for i := range subjects {
		for j := range subjects[i].LastSeen() + 1 {
			row := centred(subjects[i].Y[:j+1])
			for _, beta := range betas[j+1:] {
				row = append(row, linalg.Dot(beta, row))
			}
			predicted[i][j] = origin + row[visits]
		}
	}
	return predicted
}
