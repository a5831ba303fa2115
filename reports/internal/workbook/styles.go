package workbook

import (
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// look is everything about a cell's appearance.
type look struct {
	format             string
	align              string
	bold, italic, link bool
	wrap, text         bool
	indent             int
	above, below       bool // rules
	shade              exhibit.Shade
}

var fills = map[exhibit.Shade]string{
	exhibit.Benefit: "AFD2EE",
	exhibit.Harm:    "DC8220",
	exhibit.Below:   "D2C8E4",
	exhibit.Above:   "9B82C3",
}

// textFormat is Excel's built-in "@".
const textFormat = 49

func (b *book) style(l look) int {
	if id, known := b.styles[l]; known {
		return id
	}
	style := &excelize.Style{
		Font:      &excelize.Font{Family: "Times New Roman", Size: 10, Bold: l.bold, Italic: l.italic},
		Alignment: &excelize.Alignment{Horizontal: l.align, Vertical: "top", WrapText: l.wrap, Indent: l.indent},
	}
	if l.link {
		style.Font.Color = "0000C0"
		style.Font.Underline = "single"
	}
	if l.format != "" {
		style.CustomNumFmt = &l.format
	} else if l.text {
		style.NumFmt = textFormat
	}
	if l.above {
		style.Border = append(style.Border, excelize.Border{Type: "top", Color: "000000", Style: 1})
	}
	if l.below {
		style.Border = append(style.Border, excelize.Border{Type: "bottom", Color: "000000", Style: 1})
	}
	if l.shade != exhibit.Plain {
		style.Fill = excelize.Fill{Type: "pattern", Pattern: 1, Color: []string{fills[l.shade]}}
	}
	id, err := b.file.NewStyle(style)
	b.note(err)
	b.styles[l] = id
	return id
}

// numberFormat makes a cell show what the PDF shows, while it holds the full value.
func numberFormat(n exhibit.Number, mark string) string {
	literal := func(text string) string {
		if text == "" {
			return ""
		}
		return `"` + strings.ReplaceAll(text, `"`, `"\""`) + `"`
	}
	digits := "0"
	if n.Decimals > 0 {
		digits += "." + strings.Repeat("0", n.Decimals)
	}
	if n.Percent {
		digits += "%"
	}
	plain := literal(n.Prefix) + digits + literal(n.Suffix+mark)
	if n.Floor > 0 {
		bound := exhibit.Number{Value: n.Floor, Decimals: n.Decimals}.String()
		return "[<" + bound + "]" + literal(n.Prefix+"<"+bound+n.Suffix+mark) + ";" + plain
	}
	minus := "−"
	if n.Value < 0 && !strings.Contains(n.String(), minus) {
		minus = "" // it rounds to zero
	}
	return plain + ";" + literal(n.Prefix+minus) + digits + literal(n.Suffix+mark)
}
