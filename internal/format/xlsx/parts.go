package xlsx

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"net/url"
	"path"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

// A workbook counts its dates from one of two origins.
const (
	origin1900     = -25569 // in days since 1970
	from1900To1904 = 1462
)

func openWorkbook(data []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, tabular.Damaged("%v", err)
	}
	w := &workbook{parts: map[string]*zip.File{}, from: origin1900}
	// archive/zip refuses a part that unpacks to more than it declares.
	unpacked := 0.0
	for _, file := range archive.File {
		unpacked += float64(file.UncompressedSize64)
		w.parts[partKey(file.Name)] = file
	}
	if unpacked > tabular.MaxUnpacked {
		return nil, tabular.ErrUnpacked
	}
	main := "xl/workbook.xml"
	for _, link := range w.links("") {
		if link.Type == "officeDocument" {
			main = link.Target
		}
	}
	return w, w.readBook(main)
}

func partKey(name string) string {
	if plain, err := url.PathUnescape(name); err == nil {
		name = plain
	}
	return strings.ToLower(strings.TrimPrefix(strings.ReplaceAll(name, `\`, "/"), "/"))
}

type link struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"`
	Target string `xml:"Target,attr"`
}

// links returns the parts that a part refers to, each with its full name and the last word of its type.
func (w *workbook) links(from string) []link {
	var list struct {
		Items []link `xml:"Relationship"`
	}
	folder, name := path.Split(from)
	if w.decode(folder+"_rels/"+name+".rels", &list) != nil {
		return nil
	}
	for i := range list.Items {
		item := &list.Items[i]
		item.Type = path.Base(item.Type)
		if !path.IsAbs(item.Target) {
			item.Target = path.Join(folder, item.Target)
		}
	}
	return list.Items
}

func isTrue(text string) bool { return text == "1" || strings.EqualFold(text, "true") }

func (w *workbook) readBook(part string) (err error) {
	var book struct {
		Properties struct {
			From1904 string `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad    string `xml:"fullCalcOnLoad,attr"`
			Mode      string `xml:"calcMode,attr"`
			Completed string `xml:"calcCompleted,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name  string `xml:"name,attr"`
			ID    string `xml:"id,attr"`
			State string `xml:"state,attr"`
		} `xml:"sheets>sheet"`
	}
	links := w.links(part)
	if w.decode(part, &book) != nil || links == nil || book.Sheets == nil {
		return fault.Trouble("this is a zip archive, and not an xlsx workbook").
			Remedy("unpack it, or save it as .xlsx or CSV")
	}
	if isTrue(book.Properties.From1904) {
		w.from += from1900To1904
	}
	calculation := book.Calculation
	unfinished := calculation.Completed != "" && !isTrue(calculation.Completed)
	w.stale = isTrue(calculation.OnLoad) || calculation.Mode == "manual" || unfinished
	worksheets := map[string]string{}
	for _, link := range links {
		switch link.Type {
		case "worksheet":
			worksheets[link.ID] = link.Target
		case "sharedStrings":
			err = errors.Join(err, w.readStrings(link.Target))
		case "styles":
			err = errors.Join(err, w.readStyles(link.Target))
		}
	}
	for _, entry := range book.Sheets {
		if target, isSheet := worksheets[entry.ID]; isSheet {
			w.sheets = append(w.sheets, sheet{
				name:   entry.Name,
				part:   target,
				hidden: entry.State != "" && entry.State != "visible",
			})
		}
	}
	return err
}

// each calls visit for every element of a part that has the given name, until it returns false.
func (w *workbook) each(part, element string, visit func(*xml.Decoder, *xml.StartElement) (bool, error)) error {
	entry := w.parts[partKey(part)]
	if entry == nil {
		return tabular.Damaged("it has no part %s", part)
	}
	file, err := entry.Open()
	if err != nil {
		return tabular.Damaged("%v", err)
	}
	defer file.Close()
	limiter := &tabular.RowLimiter{Reader: file}
	decoder := xml.NewDecoder(limiter)
	for {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return tabular.Damaged("%s: %v", part, err)
		}
		if start, ok := token.(xml.StartElement); ok && (element == "" || start.Name.Local == element) {
			limiter.SinceRow = 0
			if more, err := visit(decoder, &start); err != nil || !more {
				return err
			}
		}
	}
}

func decodeElement(decoder *xml.Decoder, start *xml.StartElement, into any) error {
	if err := decoder.DecodeElement(into, start); err != nil {
		return tabular.Damaged("%v", err)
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

// escaped is how a workbook writes a character that XML cannot hold, or an underscore that looks like this.
var escaped = lazy.Regexp(`_x[0-9A-Fa-f]{4}_`)

func (t richText) String() string {
	return escaped().ReplaceAllStringFunc(t.Plain+strings.Join(t.Runs, ""), func(escape string) string {
		code, _ := strconv.ParseUint(escape[2:6], 16, 16) // the pattern allows only digits
		if code == '\r' {
			return "\n"
		}
		return string(rune(code))
	})
}

func (w *workbook) readStrings(part string) error {
	total := 0
	return w.each(part, "si", func(decoder *xml.Decoder, start *xml.StartElement) (bool, error) {
		var text richText
		err := decodeElement(decoder, start, &text)
		w.strings = append(w.strings, text.String())
		total += len(w.strings[len(w.strings)-1]) + 16
		if total > maxWorkbookMB<<20 {
			return false, fault.Trouble("its text unpacks to more than the limit of %d MB", maxWorkbookMB).
				Remedy("save the sheet as CSV")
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
	// Of the built-in formats only dates and times matter, and only as such. 27 to 36 and 50 to 58
	// are East Asian, and 71 to 81 Thai.
	codes := map[int]string{22: "d h", 77: "d h"}
	for code, ids := range map[string][]int{
		"d": {14, 15, 16, 17, 27, 28, 29, 30, 31, 36, 50, 51, 52, 53, 54, 55, 56, 57, 58, 71, 72, 73, 74, 81},
		"h": {18, 19, 20, 21, 32, 33, 34, 35, 45, 46, 47, 75, 76, 78, 79, 80},
	} {
		for _, id := range ids {
			codes[id] = code
		}
	}
	for _, custom := range styles.Custom {
		code := elapsedTime().ReplaceAllString(custom.Code, "h")
		code = formatLiterals().ReplaceAllString(code, "")
		codes[custom.ID] = strings.ToLower(code)
	}
	for _, style := range styles.Cells {
		w.formats = append(w.formats, codes[style.ID])
	}
	return nil
}

var formatLiterals = lazy.Regexp(`"[^"]*"|\[[^\]]*\]|[\\_*].|(?i:general)`)

var elapsedTime = lazy.Regexp(`(?i)\[(h+|m+|s+)\]`)
