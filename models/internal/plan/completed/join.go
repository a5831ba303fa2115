package completed

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/models/internal/sparse"
)

// Join makes one series of each quantity, from those of datasets that were analysed one by one.
func Join(byDataset [][]Series) []Series {
	all := slices.Clone(byDataset[0])
	for j := range all {
		each := make([]*Series, len(byDataset))
		same := func(s Series) bool { return s.Quantity == all[j].Quantity && s.Arm == all[j].Arm }
		for dataset, found := range byDataset {
			each[dataset] = &Series{Failure: "there is no estimate"}
			if at := slices.IndexFunc(found, same); at >= 0 {
				each[dataset] = &found[at]
			}
		}
		all[j] = join(each)
	}
	return all
}

func join(each []*Series) Series {
	whole := *each[0]
	whole.Estimates = nil
	whole.Variances = nil
	whole.Scores = nil
	whole.Limits = nil
	whole.Scale = 1
	whole.Shift = 0
	var tallies []*sparse.Tally
	var failures, notes []string
	for _, one := range each {
		failures = append(failures, one.Failure)
		notes = append(notes, one.Note)
		if len(one.Estimates) == 0 {
			continue // it has failed
		}
		whole.Estimates = append(whole.Estimates, one.Estimates[0]+one.Shift)
		for _, variance := range one.Variances {
			whole.Variances = append(whole.Variances, variance*one.Scale)
		}
		whole.Scores = append(whole.Scores, one.Scores...)
		whole.DF = min(whole.DF, one.DF)
		if one.Counts != nil {
			tallies = append(tallies, one.Counts)
		}
	}
	whole.Counts = sparse.JoinTallies(tallies)
	whole.Failure = FirstOf(failures)
	whole.Note = FirstOf(notes)
	return whole
}

// FirstOf returns the first of some datasets' texts that is not empty, with how many have it.
func FirstOf(texts []string) string {
	at := slices.IndexFunc(texts, func(text string) bool { return text != "" })
	if at < 0 {
		return ""
	}
	first, all := texts[at], len(texts)
	if count := len(slices.DeleteFunc(texts, func(text string) bool { return text != first })); count < all {
		return fmt.Sprintf("%s (in %d of %d imputed datasets)", first, count, all)
	}
	return first
}
