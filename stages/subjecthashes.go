package stages

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/store"
	"github.com/lacuna/lacuna/models"
)

// subjectHashes lists a short hash of each subject's values, so that two runs can be compared
// subject by subject after their data files are gone. What is hashed must stay as earlier releases had it.
func subjectHashes(trial *models.Trial) []byte {
	var list, values []byte
	for i := range trial.Subjects {
		s := &trial.Subjects[i]
		values = strconv.AppendQuote(values[:0], trial.Arms[s.Arm])
		values = appendNumbers(values, s.Times)
		values = appendNumber(append(values, ' '), s.FollowUp)
		values = strconv.AppendBool(append(values, ' '), s.Event)
		values = strconv.AppendBool(append(values, ' '), s.Informative)
		values = strconv.AppendQuote(append(values, ' '), s.Reason)
		values = strconv.AppendQuote(append(values, ' '), s.Centre)
		values = appendNumbers(values, s.Y[:s.LastSeen()+1]) // a new visit changes only those seen at it
		if s.Planned > 0 || slices.ContainsFunc(s.Events, func(visit int) bool { return visit > 0 }) {
			values = appendNumber(append(values, ' '), s.Planned)
			values = fmt.Appendf(values, " %v", s.Events)
		}
		if s.Competed {
			values = append(values, " competed"...)
		}
		if s.Retrieved {
			values = appendNumber(append(values, " stopped "...), s.Stopped)
		}
		for j, covariate := range trial.Covariates {
			if covariate.Levels == nil || math.IsNaN(s.Covariates[j]) {
				values = appendNumber(append(values, ' '), s.Covariates[j])
			} else {
				values = strconv.AppendQuote(append(values, ' '), covariate.Levels[int(s.Covariates[j])])
			}
		}
		for j, auxiliary := range trial.Auxiliaries {
			values = appendAuxiliary(values, auxiliary, s.Auxiliary[j])
		}
		list = append(list, store.Sum(values).Short()...)
		list = strconv.AppendQuote(append(list, ' '), s.ID)
		list = append(list, '\n')
	}
	return list
}

// appendAuxiliary writes the values that a subject has, so that a new visit or level changes only those who have it.
func appendAuxiliary(text []byte, auxiliary models.Auxiliary, values []float64) []byte {
	for visit, x := range values {
		switch {
		case math.IsNaN(x):
		case auxiliary.Levels == nil:
			text = fmt.Appendf(text, " %q %d %v", auxiliary.Name, visit, x)
		default:
			text = fmt.Appendf(text, " %q %d %q", auxiliary.Name, visit, auxiliary.Levels[int(x)])
		}
	}
	return text
}

// appendNumber writes what fmt's %v does, and takes a fraction of its time.
func appendNumber(text []byte, x float64) []byte {
	return strconv.AppendFloat(text, x, 'g', -1, 64)
}

func appendNumbers(text []byte, numbers []float64) []byte {
	text = append(text, " ["...)
	for i, x := range numbers {
		if i > 0 {
			text = append(text, ' ')
		}
		text = appendNumber(text, x)
	}
	return append(text, ']')
}
