package reports

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// testNotes names the sides and the test of a table's p-values: once if they are all alike, and otherwise by column,
// or by row if the columns are arms.
func testNotes(table exhibit.Table) []string {
	var all, headers []string
	byHeader := map[string][]string{}
	for _, row := range table.Rows {
		for column, cell := range row.Cells {
			if cell.Test == "" {
				continue
			}
			header := "Under “" + headerOf(table, column).Text + "”"
			if headerOf(table, column).Arm != "" {
				header = "In the row “" + row.Cells[0].Text + "”"
			}
			all = appendNew(all, cell.Test)
			headers = appendNew(headers, header)
			byHeader[header] = appendNew(byHeader[header], cell.Test)
		}
	}
	if len(all) == 0 {
		return nil
	}
	if len(all) == 1 || len(headers) == 1 {
		return []string{"Each p is " + strings.Join(all, "; or ") + "."}
	}
	var sentences []string
	for _, header := range headers {
		sentences = append(sentences, header+", p is "+strings.Join(byHeader[header], "; or ")+".")
	}
	return []string{strings.Join(sentences, " ")}
}

// headerOf returns the lowest heading over a column.
func headerOf(table exhibit.Table, column int) exhibit.Heading {
	for _, heading := range table.Header[len(table.Header)-1] {
		column -= max(1, heading.Span)
		if column < 0 {
			return heading
		}
	}
	return exhibit.Heading{}
}

func appendNew(list []string, text string) []string {
	if slices.Contains(list, text) {
		return list
	}
	return append(list, text)
}
