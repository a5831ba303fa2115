package exhibit

import (
	"strings"
	"testing"
)

func flat(t Table) string {
	var lines []string
	for _, row := range t.Header {
		var texts []string
		for _, heading := range row {
			texts = append(texts, heading.Text)
		}
		lines = append(lines, strings.Join(texts, "|"))
	}
	for _, row := range t.Rows {
		var texts []string
		for _, cell := range row.Cells {
			texts = append(texts, cell.String())
		}
		lines = append(lines, strings.Join(texts, "|"))
	}
	return strings.Join(lines, " / ")
}

func TestEachNumberStaysWithItsArm(t *testing.T) {
	order := []string{"Low", "High", "Placebo"}
	rows := NewTable("", "Arm", "n")
	across := NewTable("", "Category")
	groups := NewTable("", "Visit", "n")
	var cells []Cell
	for i, arm := range []string{"Placebo", "High", "Low"} {
		rows.AddFor(arm, arm, Count(i))
		across.AddColumnFor(arm, arm)
		cells = append(cells, Count(i))
		groups.AddGroupFor(arm, arm)
		groups.Add("1", Count(i))
	}
	transposed := rows.InOrder(order).Transposed()
	for i, arm := range []string{"High", "Low"} {
		rows.AddFor(arm, arm+" less", Count(10+i))
	}
	// These are categories, which only have the arms' names.
	across.Add("High", cells...)
	across.Add("Low", cells[0])
	for want, table := range map[string]Table{
		"Arm|n / Low|2 / High|1 / Placebo|0 / Low less|11 / High less|10": rows.InOrder(order),
		"Category|Low|High|Placebo / High|2|1|0 / Low|||0":                across.InOrder(order),
		"Visit|n / Low / 1|2 / High / 1|1 / Placebo / 1|0":                groups.InOrder(order),
		"|Low|High|Placebo / n|2|1|0":                                     transposed,
	} {
		if got := flat(table); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
