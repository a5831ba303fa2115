package models

import (
	"math"
	"sort"
)

// MaxScores is the most values of an outcome that can be taken as categories.
const MaxScores = 50

// Nearest returns the place among some increasing scores of the one that is nearest to a value.
func Nearest(scores []float64, y float64) int {
	return sort.Search(len(scores)-1, func(k int) bool { return y < (scores[k]+scores[k+1])/2 })
}

// OnScale returns that score. It leaves a missing value as it is, and any value if there are no scores.
func OnScale(scores []float64, y float64) float64 {
	if scores == nil || math.IsNaN(y) {
		return y
	}
	return scores[Nearest(scores, y)]
}
