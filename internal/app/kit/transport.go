package kit

import (
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/numeric/stats"
)

// The limits of SAS transport version 5, in bytes.
const (
	MaxName  = 8
	maxLabel = 40
	maxText  = 200
	card     = 80
)

// clip cuts text to a number of bytes, between characters.
func clip(text string, size int) string {
	return strings.ToValidUTF8(text[:min(len(text), size)], "")
}

func appendPadded(out []byte, text string, size int) []byte {
	text = clip(text, size)
	return append(append(out, text...), strings.Repeat(" ", size-len(text))...)
}

func fillCard(out []byte) []byte { return appendPadded(out, "", (card-len(out)%card)%card) }

// widths returns each column's length in a row. No text is cut short.
func (d *dataset) widths() ([]int, error) {
	widths := make([]int, len(d.columns))
	for row := range d.rows {
		for j, c := range d.columns {
			widths[j] = max(widths[j], 1, len(row[j].text))
			if !c.text {
				widths[j] = 8
			}
			if widths[j] > maxText {
				return nil, fault.Cause("%s has the value %q…, and a transport file holds at most %d bytes",
					c.name, clip(row[j].text, 30), maxText).
					Remedy(`shorten it, or set format to "json"`)
			}
			if size := math.Abs(row[j].number); size > 1e75 {
				return nil, fault.Cause("%s has the value %g, which a transport file cannot hold",
					c.name, row[j].number).
					Remedy(`set format to "json"`)
			}
		}
	}
	return widths, nil
}

// transport writes the layout of SAS's technical paper TS-140.
func (d *dataset) transport() ([]byte, error) {
	widths, err := d.widths()
	if err != nil {
		return nil, err
	}
	header := func(kind, numbers string) string {
		return fmt.Sprintf("HEADER RECORD*******%-8sHEADER RECORD!!!!!!!%s%s  ",
			kind, numbers, strings.Repeat("0", 30-len(numbers)))
	}
	when := strings.ToUpper(stamp.Format("02Jan06:15:04:05"))
	made := func(name, kind string) string {
		return fmt.Sprintf("SAS     %-8s%-8s9.4     %32s%s%-32s", name, kind, "", when, when)
	}
	out := fillCard([]byte(header("LIBRARY", "") + made("SAS", "SASLIB")))
	out = append(out, header("MEMBER", "000000000000000001600000000140")...)
	out = append(out, header("DSCRPTR", "")+made(d.name, "SASDATA")...)
	out = fillCard(appendPadded(out, d.label, maxLabel))
	out = append(out, header("NAMESTR", fmt.Sprintf("%010d", len(d.columns)))...)
	offset := 0
	for j, c := range d.columns {
		for _, field := range []int{1 + stats.Indicator(c.text), 0, widths[j], j + 1} {
			out = binary.BigEndian.AppendUint16(out, uint16(field)) //nolint:gosec // all are small
		}
		out = appendPadded(appendPadded(out, c.name, MaxName), c.label, maxLabel)
		out = append(appendPadded(out, "", 8), make([]byte, 8)...) // no format
		out = append(appendPadded(out, "", 8), make([]byte, 4)...) // no informat
		out = binary.BigEndian.AppendUint32(out, uint32(offset))   //nolint:gosec // a row is short
		out = append(out, make([]byte, 52)...)
		offset += widths[j]
	}
	out = append(fillCard(out), header("OBS", "")...)
	for row := range d.rows {
		for j, c := range d.columns {
			if c.text {
				out = appendPadded(out, row[j].text, widths[j])
			} else {
				out = binary.BigEndian.AppendUint64(out, hexadecimal(row[j].number))
			}
		}
	}
	return fillCard(out), nil
}

// hexadecimal returns a number in IBM's floating point, whose 56 bits hold any double's 53 exactly.
func hexadecimal(x float64) uint64 {
	const bias, missing = 64, uint64('.') << 56
	switch {
	case math.IsNaN(x):
		return missing
	case math.Abs(x) < 1e-78:
		return 0
	}
	fraction, twos := math.Frexp(math.Abs(x))
	sixteens := (twos + 3) >> 2
	sign := math.Float64bits(x) & (1 << 63)
	exponent := uint64(bias+sixteens) << 56 //nolint:gosec // it is from 0 to 127
	return sign | exponent | uint64(math.Ldexp(fraction, 56+twos-4*sixteens))
}
