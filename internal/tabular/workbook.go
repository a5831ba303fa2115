package tabular

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
)

// workbook reads an xlsx file's XML directly. excelize's streaming reader hides a cell's type and
// format, so it cannot tell a date from a number, or a formula without a value from a blank.
type workbook struct {
	archive *zip.Reader
	sheets  []sheet
	strings []string
	formats []string // the number format of each cell style
	from    float64  // day 0, in days since 1970
	spelling
}

type sheet struct{ name, part string }

func (s *scan) readWorkbook(r *bufio.Reader) error {
	data, err := io.ReadAll(io.LimitReader(r, maxWorkbookMB<<20+1))
	if err != nil {
		return err
	}
	if len(data) > maxWorkbookMB<<20 {
		return fmt.Errorf("the workbook is larger than the limit of %d MB; save the sheet as CSV", maxWorkbookMB)
	}
	w, err := openWorkbook(data)
	if err != nil {
		return err
	}
	w.spelling = spelling{missing: s.Missing}
	if s.Decimal != "" {
		w.decimal = s.Decimal[0]
	}
	chosen, sample, err := s.chooseSheet(w)
	if err != nil {
		return err
	}
	header, _ := findHeader(sample, s.Expected)
	columns := s.headerColumns(sample[header], header, "row")
	if err := s.start(fmt.Sprintf("xlsx, sheet %q", chosen.name), "row", columns); err != nil {
		return err
	}
	return w.eachRow(chosen, func(line int, row cells) (bool, error) {
		if header >= 0 {
			header--
			return true, nil
		}
		return true, s.visit(line, row)
	})
}

// chooseSheet takes the sheet that is named, or else the only one that has data or the expected columns.
func (s *scan) chooseSheet(w *workbook) (sheet, [][]string, error) {
	var names, candidates []string
	var chosen sheet
	var chosenSample [][]string
	most := 0
	for _, sheet := range w.sheets {
		if names = append(names, sheet.name); s.Sheet != "" && !strings.EqualFold(s.Sheet, sheet.name) {
			continue
		}
		var sample [][]string
		if err := w.eachRow(sheet, func(_ int, row cells) (bool, error) {
			texts := make([]string, len(row))
			for i, cell := range row {
				texts[i] = cell.Written()
			}
			sample = append(sample, texts)
			return len(sample) < sampleRows, nil
		}); err != nil {
			return sheet, nil, err
		}
		if len(sample) == 0 {
			continue
		}
		header, score := findHeader(sample, s.Expected)
		if len(sample[header]) > 1 && header+1 < len(sample) {
			score++ // a table, rather than a note
		}
		if score > most {
			most, candidates = score, nil
		}
		if score == most {
			chosen, chosenSample, candidates = sheet, sample, append(candidates, sheet.name)
		}
	}
	switch {
	case len(candidates) > 1:
		return chosen, nil, fmt.Errorf("the sheets %s all hold data; set sheet to the one to read", fault.Quoted(candidates, 25))
	case candidates == nil && s.Sheet != "":
		return chosen, nil, fmt.Errorf("no sheet %q holds data; %s", s.Sheet, fault.Suggest(s.Sheet, names))
	case candidates == nil:
		return chosen, nil, errors.New("every sheet is empty; export the data again")
	}
	return chosen, chosenSample, nil
}

func openWorkbook(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, damaged("%v", err)
	}
	// archive/zip refuses a part that unpacks to more than it declares.
	unpacked := 0.0
	for _, file := range archive.File {
		unpacked += float64(file.UncompressedSize64)
	}
	if unpacked > MaxUnpacked {
		return nil, errUnpacked
	}
	w := &workbook{archive: archive, from: -25569}
	var book struct {
		Properties struct {
			From1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Sheets []struct {
			Name string `xml:"name,attr"`
			ID   string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	var links struct {
		Items []struct {
			ID     string `xml:"Id,attr"`
			Type   string `xml:"Type,attr"`
			Target string `xml:"Target,attr"`
		} `xml:"Relationship"`
	}
	if w.decode("xl/workbook.xml", &book) != nil || w.decode("xl/_rels/workbook.xml.rels", &links) != nil {
		return nil, errors.New("this is a zip archive, and not an xlsx workbook; unpack it, or save it as .xlsx or CSV")
	}
	if from := book.Properties.From1904; from == "1" || from == "true" {
		w.from += 1462
	}
	parts := map[string]string{}
	for _, link := range links.Items {
		part, absolute := strings.CutPrefix(link.Target, "/")
		if !absolute {
			part = path.Join("xl", part)
		}
		switch path.Base(link.Type) {
		case "worksheet":
			parts[link.ID] = part
		case "sharedStrings":
			err = errors.Join(err, w.readStrings(part))
		case "styles":
			err = errors.Join(err, w.readStyles(part))
		}
	}
	for _, entry := range book.Sheets {
		if part, isSheet := parts[entry.ID]; isSheet {
			w.sheets = append(w.sheets, sheet{entry.Name, part})
		}
	}
	return w, err
}

// each calls visit for every element of a part that has the given name, until it returns false.
func (w *workbook) each(part, element string, visit func(*xml.Decoder, *xml.StartElement) (bool, error)) error {
	file, err := w.archive.Open(part)
	if err != nil {
		return damaged("%v", err)
	}
	defer file.Close()
	limiter := &rowLimiter{Reader: file}
	decoder := xml.NewDecoder(limiter)
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return damaged("%s: %v", part, err)
		}
		if start, ok := token.(xml.StartElement); ok && (element == "" || start.Name.Local == element) {
			limiter.sinceRow = 0
			if more, err := visit(decoder, &start); err != nil || !more {
				return err
			}
		}
	}
}

func decodeElement(decoder *xml.Decoder, start *xml.StartElement, into any) error {
	if err := decoder.DecodeElement(into, start); err != nil {
		return damaged("%v", err)
	}
	return nil
}

func (w *workbook) decode(part string, into any) error {
	return w.each(part, "", func(decoder *xml.Decoder, start *xml.StartElement) (bool, error) {
		return false, decodeElement(decoder, start, into)
	})
}

type richText struct {
	Plain string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// escapedBreak is how a workbook writes a carriage return or a line feed inside text.
var escapedBreak = regexp.MustCompile(`_x000[ADad]_`)

func (t richText) String() string {
	return escapedBreak.ReplaceAllString(t.Plain+strings.Join(t.Runs, ""), "\n")
}

func (w *workbook) readStrings(part string) error {
	total := 0
	return w.each(part, "si", func(decoder *xml.Decoder, start *xml.StartElement) (bool, error) {
		var text richText
		err := decodeElement(decoder, start, &text)
		w.strings = append(w.strings, text.String())
		if total += len(w.strings[len(w.strings)-1]) + 16; total > maxWorkbookMB<<20 {
			return false, fmt.Errorf("its text unpacks to more than the limit of %d MB; save the sheet as CSV", maxWorkbookMB)
		}
		return true, err
	})
}

func (w *workbook) readStyles(part string) error {
	type format struct {
		ID   int    `xml:"numFmtId,attr"`
		Code string `xml:"formatCode,attr"`
	}
	var styles struct {
		Custom []format `xml:"numFmts>numFmt"`
		Cells  []format `xml:"cellXfs>xf"`
	}
	if err := w.decode(part, &styles); err != nil {
		return err
	}
	// Of the built-in formats only dates and times matter, and only as such.
	codes := map[int]string{14: "d", 15: "d", 16: "d", 17: "d", 18: "h", 19: "h", 20: "h", 21: "h", 22: "d h", 45: "s", 46: "h", 47: "s"}
	for _, custom := range styles.Custom {
		codes[custom.ID] = strings.ToLower(formatLiterals.ReplaceAllString(custom.Code, ""))
	}
	for _, style := range styles.Cells {
		w.formats = append(w.formats, codes[style.ID])
	}
	return nil
}

var formatLiterals = regexp.MustCompile(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)
