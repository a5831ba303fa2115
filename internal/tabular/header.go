package tabular

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
)

// SampleRows is how many rows are looked at to find the header.
const SampleRows = 50

// FindHeader returns which of a file's first rows names the columns, and how many of the expected
// names it has. Failing those, the header is the first row about as full as the fullest: a title
// or a note above it fills fewer cells.
func FindHeader(rows [][]string, expected []string) (index, matches int) {
	filled := make([]int, len(rows))
	fullest := 0
	for i, row := range rows {
		found := 0
		for _, name := range expected {
			if slices.ContainsFunc(row, func(text string) bool { return strings.EqualFold(Clean(text), name) }) {
				found++
			}
		}
		if found > max(matches, 1) {
			index = i
			matches = found
		}
		for _, text := range row {
			if Clean(text) != "" {
				filled[i]++
			}
		}
		fullest = max(fullest, filled[i])
	}
	if matches > 0 {
		return index, matches
	}
	// R leaves the heading of its row names blank, so the header may be one short.
	aboutFull := func(n int) bool { return n == fullest || n == fullest-1 && 2*n > fullest }
	return slices.IndexFunc(filled, aboutFull), 0
}

// Blank reports whether a row holds nothing.
func Blank(row []string) bool {
	return !slices.ContainsFunc(row, func(text string) bool { return Clean(text) != "" })
}

// HeaderColumns names the columns, without the unnamed ones at the end.
func (r *Reading) HeaderColumns(header []string, skipped int, unit string) []Column {
	for len(header) > 0 && Clean(header[len(header)-1]) == "" {
		header = header[:len(header)-1]
	}
	columns := make([]Column, len(header))
	for i, name := range header {
		columns[i].Name = r.Text.Name([]byte(name))
	}
	if skipped > 0 {
		r.Info.Notes = append(r.Info.Notes, "passed over "+fault.Count(skipped, unit)+" of text above the header")
	}
	return columns
}
