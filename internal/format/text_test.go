package format

import (
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/xuri/excelize/v2"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/internal/testenv"
)

func expect(t *testing.T, name, data string, options tabular.Options, want string) {
	t.Helper()
	if got, err := read(data, options); err != nil || got.String() != want {
		t.Errorf("%s: got %q (%v), want %q", name, got, err, want)
	}
}

func refuse(t *testing.T, data string, words ...string) {
	t.Helper()
	_, err := read(data, tabular.Options{})
	testenv.Fails(t, err, append(words, "data: ")...)
}

func TestResavedTextGivesTheCleanTable(t *testing.T) {
	const plain = "id,arm,y\n007,Médic,1.5\n7,Placebo,\n"
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plain)
	unmarked, _ := unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewEncoder().String(plain)
	western, _ := charmap.Windows1252.NewEncoder().String(plain)
	for name, data := range map[string]string{
		"plain": plain, "byte-order mark": "\ufeff" + plain, "UTF-16": wide, "UTF-16 without a mark": unmarked, "Windows-1252": western,
		"CRLF": strings.ReplaceAll(plain, "\n", "\r\n"), "CR": strings.ReplaceAll(plain, "\n", "\r"), "tabs": strings.ReplaceAll(plain, ",", "\t"),
		"decimal comma":  "id;arm;y\n007;Médic;1,5\n7;Placebo;NA\n",
		"Excel's hint":   "sep=;\nid;arm;y\n007;Médic;1,5\n7;Placebo;#N/A\n",
		"title and gaps": "Study 1,,\n\nid,arm,y\n,,\n007,Médic,1.5\n\n7,Placebo,.\n,,\n",
		"spaces":         " id , arm , y\n007, \"Me\u0301dic\", 1.50\u00a0\n7 ,Placebo , .A",
	} {
		expect(t, name, data, tabular.Options{}, "id|arm|y / 007|Médic|1.5 / 7|Placebo|")
	}
}

func TestDoubtfulTextIsRefusedWithItsCause(t *testing.T) {
	cyrillic, _ := charmap.Windows1251.NewEncoder().String("id,arm\n1,Плацебо\n")
	refuse(t, cyrillic, "line 2", "set encoding")
	expect(t, "named encoding", cyrillic, tabular.Options{Encoding: "windows-1251"}, "id|arm / 1|Плацебо")
	refuse(t, "a,b,c\n1,2,3\n4,5\n", "line 3", "2 fields")
	refuse(t, "a,b,c\n1,2,3\n1,2,3\n4,5,6,7\n", "line 4", "4 fields")
	refuse(t, "a,b,c\n1,2,3\n1,2,\"x\n4,5,6\n7,8,9\n", "line 3", "quote is not closed")
	refuse(t, "a,b\n1,2\n3,"+strings.Repeat("x", tabular.MaxCellBytes+1), "limit of 1 MB")
	refuse(t, strings.Repeat("a,", tabular.MaxColumns)+"a\n", "32768 columns")
	refuse(t, "", "empty")
	refuse(t, "%PDF\x00\x01\x02\x00\x03", "not a format")
	if got, err := read("a;b\n1,234;x\n", tabular.Options{}); err != nil || !got.rows[0][0].Ambiguous() {
		t.Errorf("1,234 alone was read as %+v (%v)", got.rows, err)
	}
}

const (
	jsonColumns = `"columns": [{"name": "ID", "dataType": "string"}, {"name": "Y", "dataType": "decimal"}]`
	jsonRows    = `"rows": [["007", "1.50"], ["7", null]]`
)

func packed(text string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return out.String()
}

func TestDatasetJSON(t *testing.T) {
	lines := `{"records": 2, ` + jsonColumns + "}\n[\"007\", 1.5]\n[\"7\", null]\n"
	for name, data := range map[string]string{
		"object": "{" + jsonColumns + "," + jsonRows + "}", "rows first": "{" + jsonRows + "," + jsonColumns + "}", "lines": lines, "compressed": packed(lines),
	} {
		expect(t, name, data, tabular.Options{}, "ID|Y / 007|1.5 / 7|")
	}
	refuse(t, strings.TrimSuffix(lines, "[\"7\", null]\n"), "declares 2 records and holds 1")
	refuse(t, `{"clinicalData": {}}`, "version 1.1")
}

func workbookOf(t testing.TB, sheets ...string) string {
	t.Helper()
	book := excelize.NewFile()
	for _, sheet := range sheets {
		_, err := book.NewSheet(sheet)
		testenv.Must(t, err)
		for cell, row := range map[string][]any{
			"A1": {"A title"}, "A3": {"id", "y", "seen"}, "A4": {"007", 1.5, time.Date(2020, 2, 29, 0, 0, 0, 0, time.UTC)}, "A6": {sheet, "NA"},
		} {
			testenv.Must(t, book.SetSheetRow(sheet, cell, &row))
		}
	}
	data, err := book.WriteToBuffer()
	testenv.Must(t, err)
	return data.String()
}

func TestWorkbooks(t *testing.T) {
	expect(t, "one sheet", workbookOf(t, "A"), tabular.Options{}, "id|y|seen / 007|1.5|2020-02-29 / A||")
	two := workbookOf(t, "A", "B")
	expect(t, "chosen sheet", two, tabular.Options{Sheet: "b"}, "id|y|seen / 007|1.5|2020-02-29 / B||")
	refuse(t, two, `"A", "B"`, "set sheet")
	refuse(t, two[:len(two)-30], "damaged")
}

func TestEveryZlibStreamIsRead(t *testing.T) {
	for level := range 10 {
		var out bytes.Buffer
		w, _ := zlib.NewWriterLevel(&out, level)
		_, _ = w.Write([]byte("{" + jsonRows + "," + jsonColumns + "}"))
		testenv.Must(t, w.Close())
		expect(t, "level", out.String(), tabular.Options{}, "ID|Y / 007|1.5 / 7|")
		expect(t, "small window", "\x48\x0d"+out.String()[2:], tabular.Options{}, "ID|Y / 007|1.5 / 7|")
	}
	expect(t, "text with a zlib header", "x^2,HK\n1,2\n", tabular.Options{}, "x^2|HK / 1|2")
}

func TestOtherProgramsFilesAreNamed(t *testing.T) {
	for data, want := range map[string]string{
		packed("X\n\x00\x00\x00\x03\x00\x04"): ".rds", packed("RDX3\nX\n"): ".RData", "\xfd7zXZ\x00\x00": ".rds",
		"$FL2@(#) SPSS": ".sav", "<stata_dta><header>": ".dta", "\x72\x02\x01\x00": ".dta", "PAR1\x15\x04": "Parquet",
	} {
		refuse(t, data, want, "export it with")
	}
}

func TestQuotedLinesThatLookLikeRowsAreReadWithAWarning(t *testing.T) {
	got, err := read("a,b,c\n1,2,\"x\n4,5,6\n7,8,y\"\n", tabular.Options{})
	testenv.Must(t, err)
	testenv.Mentions(t, fmt.Sprint(len(got.rows), got.Warnings), "1 [", "line 2 spans 3 lines")
}

func TestNumbersHeldAsTextHonourDecimal(t *testing.T) {
	data := library + transportMember("A", "1,184", variable{"T", "", "", -5})
	for decimal, want := range map[string]float64{".": 1184, ",": 1.184} {
		got, err := read(data, tabular.Options{Decimal: decimal})
		testenv.Must(t, err)
		testenv.Near(t, decimal, got.rows[0][0].Parsed().Number, want, 0)
	}
}

func TestAFormulaWithoutAValueIsRefused(t *testing.T) {
	book := excelize.NewFile()
	testenv.Must(t, book.SetSheetRow("Sheet1", "A1", &[]string{"a", "b"}))
	testenv.Must(t, book.SetCellInt("Sheet1", "A2", 1))
	testenv.Must(t, book.SetCellFormula("Sheet1", "B2", "A2+1"))
	data, err := book.WriteToBuffer()
	testenv.Must(t, err)
	refuse(t, data.String(), "cell B2", "no calculated value")
}
