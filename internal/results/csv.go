package results

import (
	"bytes"
	"context"
	"encoding/csv"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/models"
)

// Row is one line of results.csv.
type Row struct {
	Stage string
	*models.Estimate
	// Primary marks the rows that a conclusion rests on.
	Primary bool
	// Before and Beyond are the verdicts on each side of a tipping point.
	Before, Beyond models.Verdict
}

// Columns is the header of results.csv. A release may add columns at the end, and never removes
// or moves one.
var Columns = []string{
	"stage", "scenario", "quantity", "arm", "time", "estimate", "se", "lower", "upper", "p", "mcse",
	"level", "p_is_bound", "verdict", "primary", "note", "verdict_before", "verdict_beyond",
}

// firstColumns is how many columns the first release wrote.
const firstColumns = 16

// Field is a number, or text if the number is NaN.
type Field struct {
	Text   string
	Number float64
}

// Fields returns the row's values in the order of Columns.
func (r Row) Fields() []Field { return r.appendFields(make([]Field, 0, len(Columns))) }

func (r Row) appendFields(fields []Field) []Field {
	texts := func(values ...string) {
		for _, text := range values {
			fields = append(fields, Field{Text: text, Number: math.NaN()})
		}
	}
	texts(r.Stage, r.Scenario, r.Quantity, r.Arm, r.Time)
	for _, x := range []float64{r.Value, r.SE, r.Lower, r.Upper, r.P, r.MCSE, r.Level} {
		fields = append(fields, Field{Number: x})
	}
	texts(exhibit.Flag(r.PBound), string(r.Verdict), exhibit.Flag(r.Primary), r.Note)
	texts(string(r.Before), string(r.Beyond))
	return fields
}

// TippingPoint is the quantity of a tipping stage's rows.
const TippingPoint = "tipping_point"

// Rows returns every estimate: each fit followed by its sweeps and tipping points, then the claims and the
// simulations.
func (s *Set) Rows() []Row {
	var rows []Row
	for _, f := range s.Fits {
		rows = f.appendRows(rows, f.Stage, f.Estimates)
		rows = f.appendRows(rows, f.Stage, f.subgroupEstimates())
		for _, sweep := range f.Sweeps {
			if len(sweep.Cases) > 0 {
				rows = slices.Grow(rows, len(sweep.Cases)*len(sweep.Cases[0].Estimates))
			}
			for _, c := range sweep.Cases {
				rows = f.appendRows(rows, sweep.Stage, c.Estimates)
			}
		}
		for _, t := range f.Tippings {
			rows = append(rows, f.tippingRows(t)...)
		}
	}
	for _, t := range s.Testings {
		rows = append(rows, t.rows()...)
	}
	for _, simulation := range s.Simulations {
		rows = append(rows, simulation.rows()...)
	}
	return rows
}

func (f *Fit) appendRows(rows []Row, stage string, estimates []models.Estimate) []Row {
	for i := range estimates {
		e := &estimates[i]
		primary := f.isPrimaryContrast(e) || e.Quantity == models.Trend
		if stage == f.Stage && e.Scenario != f.Primary.Scenario {
			primary = false // a fit also reports other methods and subgroups
		}
		rows = append(rows, Row{Stage: stage, Estimate: e, Primary: primary})
	}
	return rows
}

func (f *Fit) tippingRows(t *Tipping) []Row {
	var rows []Row
	for _, search := range t.Searches {
		for _, move := range search.Moves {
			point := search.estimate(move).Of(TippingPoint, f.Arms[move.Arm], "")
			if t.OfTrend {
				point.Scenario = exhibit.Join("; ", models.Trend, point.Scenario)
			}
			rows = append(rows, Row{
				Stage:    t.Stage,
				Estimate: &point,
				Primary:  true,
				Before:   search.Start,
				Beyond:   search.Beyond,
			})
		}
	}
	return rows
}

// Change says what happens at the tipping point.
func (s *Search) Change() string {
	if s.Start == models.NotSignificant {
		return "significance is gained"
	}
	return "significance is lost"
}

func (s *Search) estimate(move Move) models.Estimate {
	searched := fmt.Sprintf("none from %.4g to %.4g", move.Low, move.High)
	e := models.Absent(exhibit.Join("; ", searched, s.Note))
	switch {
	case s.Exhausted && s.holdsAtEveryLimit() && !s.SomeStayMAR:
		e.Note += "; nor in the worst case"
	case s.Exhausted:
		e.Note += "; nor at the limits of this search"
	}
	if s.Found {
		e.Value = move.Value
		e.MCSE = move.MCSE
		e.Note = s.Change()
	}
	e.Scenario = s.Name
	return e
}

// SafeText keeps a spreadsheet from taking text in a CSV file for a formula, by a leading apostrophe.
func SafeText(text string) string {
	if text == "" || !strings.ContainsRune("=+-@\t\r", rune(text[0])) {
		return text
	}
	if _, err := strconv.ParseFloat(text, 64); err == nil && !strings.ContainsAny(text, "nNxX") {
		return text
	}
	return "'" + text
}

// FormatNumber writes the fewest digits that read back as x, and nothing for NaN.
func FormatNumber(x float64) string {
	size := math.Abs(x)
	switch {
	case math.IsNaN(x):
		return ""
	case x == 0:
		return "0"
	case size >= 1e-4 && size < 1e15:
		return strconv.FormatFloat(x, 'f', -1, 64)
	}
	return strconv.FormatFloat(x, 'g', -1, 64)
}

// CSV returns results.csv.
func CSV(ctx context.Context, rows []Row) ([]byte, error) {
	blocks := (len(rows) + parallel.BlockSize - 1) / parallel.BlockSize
	chunks := make([][]byte, 1+blocks)
	chunks[0] = []byte(strings.Join(Columns, ",") + "\n")
	err := parallel.Blocks(ctx, len(rows), func(block, from, to int) {
		const usualLine = 200
		out := bytes.NewBuffer(make([]byte, 0, usualLine*(to-from)))
		w := csv.NewWriter(out)
		record := make([]string, len(Columns))
		fields := make([]Field, 0, len(Columns))
		for _, row := range rows[from:to] {
			for i, field := range row.appendFields(fields) {
				record[i] = SafeText(field.Text) + FormatNumber(field.Number)
			}
			_ = w.Write(record) // a bytes.Buffer never fails
		}
		w.Flush()
		chunks[1+block] = out.Bytes()
	})
	return slices.Concat(chunks...), err
}

// ParseCSV reads results.csv back, as this or any earlier release wrote it.
func ParseCSV(data []byte) ([]Row, error) {
	records, err := csv.NewReader(bytes.NewReader(data)).ReadAll()
	if err != nil {
		return nil, err
	}
	first := Columns[:firstColumns]
	if len(records) == 0 || len(records[0]) < firstColumns || !slices.Equal(records[0][:firstColumns], first) {
		return nil, fmt.Errorf("its header does not start with %s", strings.Join(first, ","))
	}
	rows := make([]Row, len(records)-1)
	for i, record := range records[1:] {
		rows[i], err = parseRow(record)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+2, err)
		}
	}
	return rows, nil
}

func parseRow(record []string) (Row, error) {
	r := Row{Estimate: new(models.Estimate)}
	r.Stage = withoutGuard(record[0])
	r.Scenario = withoutGuard(record[1])
	r.Quantity = withoutGuard(record[2])
	r.Arm = withoutGuard(record[3])
	r.Time = withoutGuard(record[4])
	const firstNumber = 5
	for i, number := range []*float64{&r.Value, &r.SE, &r.Lower, &r.Upper, &r.P, &r.MCSE, &r.Level} {
		column := firstNumber + i
		if record[column] == "" {
			*number = math.NaN()
			continue
		}
		value, err := strconv.ParseFloat(record[column], 64)
		if err != nil {
			return Row{}, fmt.Errorf("%s is %q, which is not a number", Columns[column], record[column])
		}
		*number = value
	}
	r.PBound = record[12] != ""
	r.Verdict = models.Verdict(record[13])
	r.Primary = record[14] != ""
	r.Note = record[15]
	if len(record) >= len(Columns) {
		r.Before = models.Verdict(record[16])
		r.Beyond = models.Verdict(record[17])
	}
	return r, nil
}

// withoutGuard undoes SafeText.
func withoutGuard(text string) string {
	if len(text) > 1 && SafeText(text[1:]) == text {
		return text[1:]
	}
	return text
}
