package rtf

import (
	"encoding/binary"
	"image"
	"image/color"
	"math"
	"math/cmplx"
	"slices"
	"unicode/utf16"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// The records of an enhanced metafile, as Microsoft's specification MS-EMF numbers them.
const (
	emrHeader         = 1
	emrPolyPolyline   = 7
	emrPolyPolygon    = 8
	emrEOF            = 14
	emrBackgroundMode = 18
	emrFillMode       = 19
	emrTextAlign      = 22
	emrColour         = 24
	emrSelect         = 37
	emrBrush          = 39
	emrDelete         = 40
	emrFont           = 82
	emrText           = 84
	emrPen            = 95
)

// Stock objects have the top bit set.
const (
	nullBrush  = math.MinInt32 + 5
	nullPen    = math.MinInt32 + 8
	systemFont = math.MinInt32 + 13
)

// metafile is a vg.Canvas that writes the vector picture that word processors know. Its text stays text,
// in any script. Its unit is a twip, from the upper left.
type metafile struct {
	out     []byte
	records int
	family  *typeface.Family
	height  float64
	drawing
	saved []drawing
}

var _ vg.Canvas = (*metafile)(nil)

// drawing is what Push saves.
type drawing struct {
	// origin and axis place the user's plane: a point z goes to origin + axis·z.
	origin, axis complex128
	colour       int
	width        float64
	dashes       []vg.Length
}

func hundredths(points float64) int { return int(math.Round(points * 2540 / 72)) }

func metafileOf(f *figure.Figure, family *typeface.Family) []byte {
	const (
		transparent = 1
		winding     = 2
		baseline    = 24
	)
	m := &metafile{family: family, height: f.Height, drawing: drawing{axis: 1, width: 1}}
	m.record(emrBackgroundMode, transparent)
	m.record(emrFillMode, winding)
	m.record(emrTextAlign, baseline)
	f.Draw(m)
	m.record(emrEOF, 0, 16, 20)
	return append(m.header(f.Width, f.Height), m.out...)
}

// header returns the record that goes before all the others, and counts them.
func (m *metafile) header(width, height float64) []byte {
	const (
		headerSize = 108
		signature  = 0x464d4520
		version    = 0x10000
		handles    = 2
	)
	head := new(metafile)
	head.record(emrHeader,
		0, 0, twips(width), twips(height), // the bounds
		0, 0, hundredths(width), hundredths(height), // the frame
		signature, version,
		headerSize+len(m.out), m.records+1, handles,
		0, 0, 0, // no description or palette
		14400, 14400, 254, 254, // a device of ten inches each way, in twips and in millimetres
		0, 0, 0, // no pixel format or OpenGL
		254000, 254000, // the device in micrometres
	)
	return head.out
}

func (m *metafile) record(kind int, fields ...int) {
	for _, value := range append([]int{kind, 8 + 4*len(fields)}, fields...) {
		bits := uint32(value) //nolint:gosec // negative fields are two's complement
		m.out = binary.LittleEndian.AppendUint32(m.out, bits)
	}
	m.records++
}

// with selects the object that was just made, draws, and lets it go for a stock one.
func (m *metafile) with(stock, kind int, fields ...int) {
	m.record(emrSelect, 1)
	m.record(kind, fields...)
	m.record(emrSelect, stock)
	m.record(emrDelete, 1)
}

func (m *metafile) place(p vg.Point) []int {
	z := m.origin + m.axis*complex(float64(p.X), float64(p.Y))
	return []int{twips(real(z)), twips(m.height - imag(z))}
}

func (m *metafile) SetLineWidth(width vg.Length)                 { m.width = float64(width) }
func (m *metafile) SetLineDash(pattern []vg.Length, _ vg.Length) { m.dashes = pattern }
func (m *metafile) Rotate(radians float64)                       { m.axis *= cmplx.Rect(1, radians) }
func (m *metafile) Translate(by vg.Point) {
	m.origin += m.axis * complex(float64(by.X), float64(by.Y))
}
func (m *metafile) Push() { m.saved = append(m.saved, m.drawing) }
func (m *metafile) Pop() {
	m.drawing = m.saved[len(m.saved)-1]
	m.saved = m.saved[:len(m.saved)-1]
}

// Figures are never scaled, and hold no images.
func (*metafile) Scale(float64, float64)              {}
func (*metafile) DrawImage(vg.Rectangle, image.Image) {}

func (m *metafile) SetColor(colour color.Color) {
	m.colour = 0
	if colour != nil {
		r, g, b, _ := colour.RGBA()
		m.colour = int(r>>8 | g>>8<<8 | b>>8<<16)
	}
}

// lines returns each run of a path of straight lines, as pairs of coordinates.
func (m *metafile) lines(path vg.Path) (runs [][]int) {
	for _, part := range path {
		last := len(runs) - 1
		switch part.Type {
		case vg.MoveComp:
			runs = append(runs, m.place(part.Pos))
		case vg.CloseComp:
			runs[last] = append(runs[last], runs[last][:2]...)
		default:
			runs[last] = append(runs[last], m.place(part.Pos)...)
		}
	}
	return runs
}

// unknownBounds opens a drawing record whose extent the player is to work out.
var unknownBounds = []int{0, 0, -1, -1}

// figures returns the fields of a record that draws several runs.
func figures(runs [][]int) []int {
	points := slices.Concat(runs...)
	fields := append(slices.Clone(unknownBounds), len(runs), len(points)/2)
	for _, run := range runs {
		fields = append(fields, len(run)/2)
	}
	return append(fields, points...)
}

// dashed cuts a run into its dashes, since not every player honours a pen's own.
func dashed(run []int, pattern []vg.Length) (dashes [][]int) {
	at := complex(float64(run[0]), float64(run[1]))
	turn := 0
	left := 20 * float64(pattern[0])
	dashes = [][]int{slices.Clone(run[:2])}
	mark := func() {
		if turn%2 == 0 {
			dashes[len(dashes)-1] = append(dashes[len(dashes)-1], int(math.Round(real(at))), int(math.Round(imag(at))))
		}
	}
	for pair := range slices.Chunk(run[2:], 2) {
		to := complex(float64(pair[0]), float64(pair[1]))
		for cmplx.Abs(to-at) > left {
			at += cmplx.Rect(left, cmplx.Phase(to-at))
			mark()
			turn++
			if turn%2 == 0 {
				dashes = append(dashes, nil)
				mark()
			}
			left = 20 * float64(pattern[turn%len(pattern)])
		}
		left -= cmplx.Abs(to - at)
		at = to
		mark()
	}
	return dashes
}

func (m *metafile) Stroke(path vg.Path) {
	const geometricWithFlatEnds = 0x10200
	var runs [][]int
	for _, run := range m.lines(path) {
		if len(m.dashes) > 0 {
			runs = append(runs, dashed(run, m.dashes)...)
		} else {
			runs = append(runs, run)
		}
	}
	runs = slices.DeleteFunc(runs, func(run []int) bool { return len(run) < 4 })
	if len(runs) > 0 {
		m.record(emrPen, 1, 0, 0, 0, 0, geometricWithFlatEnds, twips(m.width), 0, m.colour, 0, 0, 0)
		m.with(nullPen, emrPolyPolyline, figures(runs)...)
	}
}

func (m *metafile) Fill(path vg.Path) {
	if runs := m.lines(path); runs != nil {
		m.record(emrSelect, nullPen)
		m.record(emrBrush, 1, 0, m.colour, 0)
		m.with(nullBrush, emrPolyPolygon, figures(runs)...)
	}
}

// packed puts UTF-16 text into fields, two units to each.
func packed(units []uint16, fields int) []int {
	out := make([]int, fields)
	for i, unit := range units[:min(len(units), 2*fields)] {
		out[i/2] |= int(unit) << (16 * (i % 2))
	}
	return out
}

// makeFont records a font, turned as the canvas is.
func (m *metafile) makeFont(style typeface.Style, size float64) {
	const (
		regular        = 400
		bold           = 700
		defaultCharset = 1 << 24
		nameFields     = 15
		fontFields     = 81
	)
	weight := regular
	if style == typeface.Bold {
		weight = bold
	}
	angle := int(math.Round(cmplx.Phase(m.axis) * 1800 / math.Pi)) // in tenths of a degree
	name := utf16.Encode([]rune(fontName(m.family)))
	fields := []int{1, -twips(size), 0, angle, angle, weight, defaultCharset, 0}
	fields = append(fields, packed(name, nameFields)...)
	padding := make([]int, fontFields-len(fields))
	m.record(emrFont, append(fields, padding...)...)
}

func (m *metafile) FillString(face font.Face, at vg.Point, text string) {
	style := figure.StyleOf(face.Font)
	size := float64(face.Font.Size)
	m.makeFont(style, size)
	var advances []int // one for each UTF-16 unit
	for _, r := range text {
		advances = append(advances, twips(m.family.Width(string(r), style, size)))
		if utf16.RuneLen(r) == 2 {
			advances = append(advances, 0)
		}
	}
	characters := packed(utf16.Encode([]rune(text)), (len(advances)+1)/2)
	const textStart = 76 // in bytes, within the record
	advancesStart := textStart + 4*len(characters)
	unscaled := int(math.Float32bits(1))
	fields := slices.Concat(
		unknownBounds,
		[]int{1, unscaled, unscaled},
		m.place(at),
		[]int{len(advances), textStart, 0},
		unknownBounds,
		[]int{advancesStart},
		characters,
		advances,
	)
	m.record(emrColour, m.colour)
	m.with(systemFont, emrText, fields...)
}
