package modelmatrix

import (
	"encoding/binary"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
)

// ReadStrata reads `strata`, which names categorical covariates.
func ReadStrata(settings *config.Table, trial *models.Trial) (strata []string) {
	var names []string
	for _, c := range trial.Covariates {
		names = append(names, c.Name)
	}
	for _, name := range settings.Texts("strata") {
		switch at := match.Find(name, names); {
		case at < 0:
			settings.Errorf(settings.Peek("strata"),
				"strata has %q, which is not among the ingest section's covariates",
				name).
				Remedy("add it there")
		case trial.Covariates[at].Levels == nil:
			settings.Errorf(settings.Peek("strata"), "the stratum %s is read as a number", name).
				Remedy("list it under categorical in the ingest section")
		default:
			strata = append(strata, names[at])
		}
	}
	return strata
}

// Strata numbers the combinations of some covariates' levels that a trial has. A covariate that it lacks,
// as a subgroup or a simulated trial may, divides nobody.
func Strata(trial *models.Trial, names []string) (of []int, count int) {
	of, keys := KeyedStrata(trial, names)
	return of, len(keys)
}

// KeyedStrata is Strata with a key for each, which is the same in any trial that has those covariates.
func KeyedStrata(trial *models.Trial, names []string) (of []int, keys []string) {
	var columns []int
	for j, c := range trial.Covariates {
		if slices.Contains(names, c.Name) {
			columns = append(columns, j)
		}
	}
	index := map[string]int{}
	of = make([]int, len(trial.Subjects))
	var key []byte
	for i := range trial.Subjects {
		key = key[:0]
		for _, j := range columns {
			key = binary.AppendUvarint(key, uint64(trial.Subjects[i].Covariates[j]))
		}
		stratum, known := index[string(key)]
		if !known {
			stratum = len(keys)
			index[string(key)] = stratum
			keys = append(keys, string(key))
		}
		of[i] = stratum
	}
	return of, keys
}
