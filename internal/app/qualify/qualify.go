// Package qualify holds a pipeline over made-up data, and the answers that independent R programs give
// for it. answers.R writes those; none comes from lacuna.
package qualify

import (
	"bytes"
	"cmp"
	"embed"
	"encoding/csv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
)

// Files holds the pipeline files, the answers, and the data that the examples do not have.
//
//go:embed *.toml answers.csv data
var Files embed.FS

// The pipeline files.
const (
	Pipeline = "qualification.toml" // which the answers are for
	Repeated = "repeatability.toml" // which is run twice
)

// Check is one number that lacuna must give.
type Check struct {
	Stage, Scenario, Quantity, Arm, Time string
	Column                               string // of results.csv
	Expected, Tolerance                  float64
	Source                               string
	Got                                  float64 // NaN if there is no such result
}

// Passed reports whether the result is within the tolerance.
func (c *Check) Passed() bool { return math.Abs(c.Got-c.Expected) <= c.Tolerance }

// Name says what is checked.
func (c *Check) Name() string {
	parts := []string{c.Scenario, c.Quantity, c.Arm, c.Time, c.Column}
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	return strings.Join(parts, ", ")
}

func (c *Check) isOf(row results.Row) bool {
	return row.Stage == c.Stage && row.Scenario == c.Scenario &&
		row.Quantity == c.Quantity && row.Arm == c.Arm && row.Time == c.Time
}

func (c *Check) valueIn(row results.Row) float64 {
	switch c.Column {
	case "estimate":
		return row.Value
	case "se":
		return row.SE
	case "lower":
		return row.Lower
	case "upper":
		return row.Upper
	case "p":
		return row.P
	}
	return 0
}

// Compare holds results against answers, each given as the text of its file.
func Compare(answers, resultsFile []byte) ([]Check, error) {
	records, err := csv.NewReader(bytes.NewReader(answers)).ReadAll()
	rows, rowsErr := results.ParseCSV(resultsFile)
	if err := cmp.Or(err, rowsErr); err != nil {
		return nil, err
	}
	var checks []Check
	for _, r := range records[1:] {
		c := Check{
			Stage:    r[0],
			Scenario: r[1],
			Quantity: r[2],
			Arm:      r[3],
			Time:     r[4],
			Column:   r[5],
			Source:   r[8],
			Got:      math.NaN(),
		}
		c.Expected, err = strconv.ParseFloat(r[6], 64)
		if err == nil {
			c.Tolerance, err = strconv.ParseFloat(r[7], 64)
		}
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			if c.isOf(row) {
				c.Got = c.valueIn(row)
			}
		}
		checks = append(checks, c)
	}
	return checks, nil
}

// Verdict words whether a check passed.
func Verdict(passed bool) string {
	if passed {
		return "Pass"
	}
	return "FAIL"
}

// Table lists the checks, in a group for each stage and source.
func Table(checks []Check) exhibit.Table {
	table := exhibit.NewTable("", "Check", "Expected", "Tolerance", "Result", "Verdict")
	for i, c := range checks {
		if i == 0 || c.Stage != checks[i-1].Stage || c.Source != checks[i-1].Source {
			table.AddGroup(c.Stage + ", against " + c.Source)
		}
		decimals := 3
		got := exhibit.Text("none")
		if c.Tolerance > 0 {
			decimals = exhibit.DecimalsFor(c.Tolerance)
		}
		if !math.IsNaN(c.Got) {
			got = exhibit.Numbers("#", decimals, c.Got)
		}
		expected := exhibit.Numbers("#", decimals, c.Expected)
		tolerance := exhibit.Numbers("#", decimals, c.Tolerance)
		table.Add(c.Name(), expected, tolerance, got, exhibit.Text(Verdict(c.Passed())))
	}
	return table
}
