package format

import (
	"regexp"

	"golang.org/x/text/encoding/charmap"

	"github.com/lacuna/lacuna/internal/fault"
)

const (
	fromRDS = `in R, export it with write.csv(readRDS("FILE"), "data.csv", row.names = FALSE)`
	unread  = ", which lacuna does not read"
)

// foreign lists the formats that users have to hand and lacuna does not read, by how they start.
var foreign = []struct {
	start  *regexp.Regexp // matched against the bytes as Latin-1
	cause  string
	remedy string
}{
	{
		start: regexp.MustCompile(`^(\*\*COMPRESSED\*\*|LIB CONTROL)`),
		cause: "this is a CPORT file, which only SAS can read, and not a transport file",
		remedy: "in SAS, load it with PROC CIMPORT, then export it with LIBNAME out XPORT or %LOC2XPT, " +
			"or give lacuna the sas7bdat file",
	},
	{
		start:  regexp.MustCompile(`^\xd0\xcf\x11\xe0`),
		cause:  "this is an old or password-protected Excel workbook",
		remedy: "save it as .xlsx without a password, or as CSV",
	},
	{
		start:  regexp.MustCompile(`^(X\n\x00\x00\x00[\x02\x03]|B\n[\x02\x03]\x00|A\n[23]\n\d{6}\n)`),
		cause:  "this is an R .rds file" + unread,
		remedy: fromRDS,
	},
	{
		start:  regexp.MustCompile(`^RD[XAB][23]\n`),
		cause:  "this is an R .RData file" + unread,
		remedy: "in R, load() the data frame and export it with write.csv",
	},
	{
		start:  regexp.MustCompile(`^(BZh[1-9]1AY&SY|\xfd7zXZ\x00|\(\xb5/\xfd)`),
		cause:  "this is compressed with bzip2, xz or zstd, as an R .rds file can be",
		remedy: "unpack it, or if it is one, " + fromRDS,
	},
	{
		start:  regexp.MustCompile(`^\$FL[23]`),
		cause:  "this is an SPSS .sav file" + unread,
		remedy: "in SPSS, export it with SAVE TRANSLATE /TYPE=CSV /FIELDNAMES",
	},
	{
		start:  regexp.MustCompile(`^(<stata_dta>|[\x66-\x73][\x01\x02]\x01)`),
		cause:  "this is a Stata .dta file" + unread,
		remedy: "in Stata, export it with export delimited",
	},
	{
		start:  regexp.MustCompile(`^PAR1[\x00-\x08\x15]`),
		cause:  "this is a Parquet file" + unread,
		remedy: `in R, export it with write.csv(arrow::read_parquet("FILE"), "data.csv", row.names = FALSE)`,
	},
	{
		start:  regexp.MustCompile(`^(ARROW1|FEA1)\x00`),
		cause:  "this is an Arrow or Feather file" + unread,
		remedy: `in R, export it with write.csv(arrow::read_feather("FILE"), "data.csv", row.names = FALSE)`,
	},
}

func refuseForeign(head []byte) error {
	start, _ := charmap.ISO8859_1.NewDecoder().Bytes(head[:min(len(head), 32)]) // every byte is defined
	for _, f := range foreign {
		if f.start.Match(start) {
			return fault.Trouble("%s", f.cause).Remedy("%s", f.remedy)
		}
	}
	return nil
}
