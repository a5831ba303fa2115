package pdf

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"
	"golang.org/x/image/font"
	"golang.org/x/image/font/sfnt"

	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// embedFont adds a whole TrueType font whose character codes are Unicode, as maroto's are.
func embedFont(out *file, face *typeface.Face) types.IndirectRef {
	used := slices.Sorted(maps.Keys(face.Used))
	glyphs := make([]byte, 2*(used[len(used)-1]+1))
	var widths types.Array
	for _, r := range used {
		binary.BigEndian.PutUint16(glyphs[2*r:], uint16(face.Used[r].Index))
		widths = append(widths, types.Integer(r), types.NewIntegerArray(int(math.Round(face.Used[r].Width))))
	}
	name := baseFontName(face)
	descendant := out.add(types.Dict{
		"Type":     types.Name("Font"),
		"Subtype":  types.Name("CIDFontType2"),
		"BaseFont": name,
		"W":        widths,
		"CIDSystemInfo": types.Dict{
			"Registry":   types.StringLiteral("Adobe"),
			"Ordering":   types.StringLiteral("Identity"),
			"Supplement": types.Integer(0),
		},
		"CIDToGIDMap":    out.addStream(types.Dict{}, glyphs),
		"FontDescriptor": describeFont(out, face, name),
	})
	return out.add(types.Dict{
		"Type":            types.Name("Font"),
		"Subtype":         types.Name("Type0"),
		"BaseFont":        name,
		"Encoding":        types.Name("Identity-H"),
		"DescendantFonts": types.Array{descendant},
		"ToUnicode":       out.addStream(types.Dict{}, unicodeMap(used)),
	})
}

// baseFontName is the font's PostScript name, without the characters that a PDF name cannot hold.
func baseFontName(face *typeface.Face) types.Name {
	keepPlain := func(r rune) rune {
		if r <= ' ' || r > '~' || strings.ContainsRune("()<>[]{}/%#", r) {
			return -1
		}
		return r
	}
	name := strings.Map(keepPlain, face.Name(sfnt.NameIDPostScript))
	return types.Name(cmp.Or(name, fontResource(face)))
}

func describeFont(out *file, face *typeface.Face, name types.Name) types.IndirectRef {
	// These only guide a viewer that cannot use the font itself, so zeros will do on an error.
	metrics, _ := face.Font.Metrics(nil, typeface.PerMille/16, font.HintingNone)
	bounds, _ := face.Font.Bounds(nil, typeface.PerMille/16, font.HintingNone)
	angle := 0.0
	if post := face.Font.PostTable(); post != nil {
		angle = post.ItalicAngle
	}
	// sfnt's y runs downwards.
	left := int(bounds.Min.X / 4)
	bottom := int(-bounds.Max.Y / 4)
	right := int(bounds.Max.X / 4)
	top := int(-bounds.Min.Y / 4)
	const symbolic = 4
	return out.add(types.Dict{
		"Type":        types.Name("FontDescriptor"),
		"FontName":    name,
		"Flags":       types.Integer(symbolic),
		"StemV":       types.Integer(80),
		"FontBBox":    types.NewIntegerArray(left, bottom, right, top),
		"ItalicAngle": types.Integer(int(angle)),
		"CapHeight":   types.Integer(max(metrics.CapHeight, -metrics.CapHeight) / 4),
		"Ascent":      types.Integer(metrics.Ascent / 4),
		"Descent":     types.Integer(-metrics.Descent / 4),
		"FontFile2":   out.addStream(types.Dict{"Length1": types.Integer(len(face.Data))}, face.Data),
	})
}

// unicodeMap is the CMap that makes the text searchable.
func unicodeMap(used []rune) []byte {
	var cmap bytes.Buffer
	cmap.WriteString("/CIDInit /ProcSet findresource begin\n12 dict begin\nbegincmap\n" +
		"/CIDSystemInfo << /Registry (Adobe) /Ordering (UCS) /Supplement 0 >> def\n" +
		"/CMapName /Adobe-Identity-UCS def\n/CMapType 2 def\n" +
		"1 begincodespacerange\n<0000> <FFFF>\nendcodespacerange\n")
	for chunk := range slices.Chunk(used, 100) {
		fmt.Fprintf(&cmap, "%d beginbfchar\n", len(chunk))
		for _, r := range chunk {
			fmt.Fprintf(&cmap, "<%04X> <%04X>\n", r, r)
		}
		cmap.WriteString("endbfchar\n")
	}
	cmap.WriteString("endcmap\nCMapName currentdict /CMap defineresource pop\nend\nend\n")
	return cmap.Bytes()
}
