package tabular

import (
	"fmt"
	"slices"
	"strings"
)

// sampleRows is how many rows are looked at to find the header.
const sampleRows = 50

// findHeader returns which of a file's first rows names the columns, and how many of the expected
// names it has. Failing those, the header is the first row about as full as the fullest: a title
// or a note above it fills fewer cells.
func findHeader(rows [][]string, expected []string) (index, matches int) {
	filled, fullest := make([]int, len(rows)), 0
	for i, row := range rows {
		found := 0
		for _, name := range expected {
			if slices.ContainsFunc(row, func(text string) bool { return strings.EqualFold(clean(text), name) }) {
				found++
			}
		}
		if found > max(matches, 1) {
			index, matches = i, found
		}
		for _, text := range row {
			if clean(text) != "" {
				filled[i]++
			}
		}
		fullest = max(fullest, filled[i])
	}
	if matches > 0 {
		return index, matches
	}
	// R leaves the heading of its row names blank, so the header may be one short.
	return slices.IndexFunc(filled, func(n int) bool { return n >= fullest-1 && 2*n > fullest || n == fullest }), 0
}

func blank(row []string) bool {
	return !slices.ContainsFunc(row, func(text string) bool { return clean(text) != "" })
}

// headerColumns names the columns, without the unnamed ones at the end.
func (s *scan) headerColumns(header []string, skipped int, unit string) []Column {
	for len(header) > 0 && clean(header[len(header)-1]) == "" {
		header = header[:len(header)-1]
	}
	columns := make([]Column, len(header))
	for i, name := range header {
		columns[i].Name = s.text.name([]byte(name))
	}
	if skipped > 0 {
		s.info.Notes = append(s.info.Notes, fmt.Sprintf("%d non-empty %s(s) above the header were skipped", skipped, unit))
	}
	return columns
}
