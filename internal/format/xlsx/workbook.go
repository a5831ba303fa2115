// Package xlsx reads Excel workbooks.
package xlsx

import (
	"archive/zip"
	"bufio"
	"fmt"
	"io"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

// workbook reads an xlsx file's XML directly. excelize's streaming reader hides a cell's type and
// format, so it cannot tell a date from a number, or a formula without a value from a blank.
type workbook struct {
	parts   map[string]*zip.File // by name in lower case, since part names have no case
	stale   bool                 // the workbook asks to be calculated when it is opened
	sheets  []sheet
	strings []string
	formats []string // the number format of each cell style
	from    float64  // day 0, in days since 1970
	tabular.Spelling
}

type sheet struct {
	name, part string
	hidden     bool
}

type scan struct{ *tabular.Reading }

const maxWorkbookMB = 512

// Read reads one sheet of a workbook.
func Read(reading *tabular.Reading, r *bufio.Reader) error {
	s := &scan{reading}
	data, err := io.ReadAll(io.LimitReader(r, maxWorkbookMB<<20+1))
	if err != nil {
		return err
	}
	if len(data) > maxWorkbookMB<<20 {
		return fault.Trouble("the workbook is larger than the limit of %d MB", maxWorkbookMB).
			Remedy("save the sheet as CSV")
	}
	w, err := openWorkbook(data)
	if err != nil {
		return err
	}
	w.Spelling = s.Spelling()
	chosen, sample, err := s.chooseSheet(w)
	if err != nil {
		return err
	}
	header, _ := tabular.FindHeader(sample, s.Expected)
	columns := s.HeaderColumns(sample[header], header, "row")
	format := tabular.Format{
		Family: tabular.Workbook,
		Name:   "xlsx",
		Detail: fmt.Sprintf("sheet %q", chosen.name),
		Unit:   "row",
	}
	if err := s.Start(format, columns); err != nil {
		return err
	}
	judged := &judgedRow{reading: s.Reading, workbook: w, sheet: chosen}
	return w.eachRow(chosen, func(line int, row cells) (bool, error) {
		if header >= 0 {
			header--
			return true, nil
		}
		judged.cells = row
		return true, s.Visit(line, judged)
	})
}

// sample returns a sheet's first rows, as they are written.
func (w *workbook) sample(sheet sheet) ([][]string, error) {
	var sample [][]string
	err := w.eachRow(sheet, func(_ int, row cells) (bool, error) {
		texts := make([]string, len(row))
		for i, cell := range row {
			texts[i] = cell.Written()
		}
		sample = append(sample, texts)
		return len(sample) < tabular.SampleRows, nil
	})
	return sample, err
}

// chooseSheet takes the sheet that is named, or else the only one that has data or the expected columns.
func (s *scan) chooseSheet(w *workbook) (sheet, [][]string, error) {
	var names, candidates, hidden []string
	var chosen sheet
	var chosenSample [][]string
	most := 0
	for _, sheet := range w.sheets {
		names = append(names, sheet.name)
		if s.Sheet != "" && !strings.EqualFold(s.Sheet, sheet.name) {
			continue
		}
		if sheet.hidden && s.Sheet == "" {
			hidden = append(hidden, sheet.name)
			continue
		}
		sample, err := w.sample(sheet)
		if err != nil {
			return sheet, nil, err
		}
		if len(sample) == 0 {
			continue
		}
		header, score := tabular.FindHeader(sample, s.Expected)
		if len(sample[header]) > 1 && header+1 < len(sample) {
			score++ // a table, rather than a note
		}
		if score > most {
			most = score
			candidates = nil
		}
		if score == most {
			chosen = sheet
			chosenSample = sample
			candidates = append(candidates, sheet.name)
		}
	}
	switch {
	case len(candidates) > 1:
		return chosen, nil, fault.Trouble("the sheets %s all hold data", fault.Quoted(candidates, 25)).
			Remedy("set sheet to the one to read")
	case candidates == nil && s.Sheet != "":
		return chosen, nil, fault.Trouble("no sheet %q holds data", s.Sheet).
			Remedy("%s", fault.Suggest(s.Sheet, names))
	case candidates == nil && hidden != nil:
		return chosen, nil, fault.Trouble("only hidden sheets could hold data (%s)", fault.Quoted(hidden, 25)).
			Remedy("set sheet to read one of them")
	case candidates == nil:
		return chosen, nil, fault.Trouble("every sheet is empty").Remedy("export the data again")
	}
	if hidden != nil {
		s.Info.Notes = append(s.Info.Notes, "hidden sheets were passed over: "+fault.Quoted(hidden, 5))
	}
	return chosen, chosenSample, nil
}
