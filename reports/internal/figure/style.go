package figure

import (
	"image/color"
	"math"
	"strings"

	xfont "golang.org/x/image/font"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// textSize is the least that a regulatory PDF allows.
const (
	textSize   = 9
	lineHeight = 11
)

// colours are the darker ones of Okabe and Ito's palette for colour-blind readers. A series also
// has its own dash and marker, so colour is never the only cue.
var colours = []color.Color{
	color.Black, rgb(0x0072b2), rgb(0xd55e00), rgb(0x007d5a),
	rgb(0xb05a8c), rgb(0x666666), rgb(0xb87f00), rgb(0x3d94c6),
}

var dashes = [][]vg.Length{
	nil,
	{5, 2},
	{1.2, 1.6},
	{6, 1.6, 1.2, 1.6},
	{2.8, 2.8},
	{9, 2.5},
	{5, 1.5, 1.2, 1.5, 1.2, 1.5},
	{1.2, 3.5},
}

// Each fill has one meaning in every figure. Those that can share a map differ in lightness, so that it reads in grey.
var (
	shades = map[exhibit.Shade]color.Color{
		exhibit.Benefit: rgb(0xafd2ee),
		exhibit.Harm:    rgb(0xdc8220),
		exhibit.Below:   rgb(0xd2c8e4),
		exhibit.Above:   rgb(0x9b82c3),
	}
	missingFill = rgb(0x555555)
	ruleColour  = rgb(0x6e6e6e)
	traceColour = rgb(0xaaaaaa)
	thinLine    = draw.LineStyle{Color: color.Black, Width: 0.5}
)

func rgb(hex uint32) color.RGBA {
	return color.RGBA{R: uint8(hex >> 16), G: uint8(hex >> 8), B: uint8(hex), A: 0xff}
}

// ramp returns a green that darkens from 0 to 1, and stays light enough for black lines. No region of a map is green.
func ramp(t float64) color.Color {
	mix := func(from, to float64) uint8 { return uint8(math.Round(from + t*(to-from))) }
	return color.RGBA{R: mix(250, 60), G: mix(253, 150), B: mix(248, 125), A: 0xff}
}

func lineStyle(s *exhibit.Series) draw.LineStyle {
	style := draw.LineStyle{Color: colours[s.Style%len(colours)], Width: 1, Dashes: dashes[s.Style%len(dashes)]}
	if s.Bold {
		style.Width = 2
	}
	if s.Shape == exhibit.Trace {
		return draw.LineStyle{Color: traceColour, Width: 0.5}
	}
	return style
}

// markers are polygons: their corners, how far they are turned, and whether they are filled.
var markers = []struct {
	corners int
	turn    float64
	solid   bool
}{
	{corners: 16, solid: true},
	{corners: 4, turn: 0.5},
	{corners: 3, solid: true},
	{corners: 4},
	{corners: 4, turn: 0.5, solid: true},
	{corners: 3, turn: 0.5},
	{corners: 4, solid: true},
	{corners: 16},
}

func drawMarker(c *draw.Canvas, style int, at vg.Point) {
	marker := markers[(style+style/len(markers))%len(markers)]
	radius := 2.2 + 2.4/float64(marker.corners)
	points := make([]vg.Point, marker.corners+1)
	for i := range points {
		sin, cos := math.Sincos(2 * math.Pi * (float64(i) + marker.turn) / float64(marker.corners))
		points[i] = at.Add(vg.Point{X: vg.Length(radius * sin), Y: vg.Length(radius * cos)})
	}
	colour := colours[style%len(colours)]
	if marker.solid {
		c.FillPolygon(colour, points)
		return
	}
	c.FillPolygon(color.White, points)
	c.StrokeLines(draw.LineStyle{Color: colour, Width: 0.8}, points)
}

func drawDot(c *draw.Canvas, style int, at vg.Point) {
	const r = 1.3
	diamond := []vg.Point{
		{X: at.X - r, Y: at.Y},
		{X: at.X, Y: at.Y + r},
		{X: at.X + r, Y: at.Y},
		{X: at.X, Y: at.Y - r},
	}
	c.FillPolygon(colours[style%len(colours)], diamond)
}

// lettering is a text handler that measures with the document's own fonts.
type lettering struct{ family *typeface.Family }

var _ text.Handler = lettering{}

func (l lettering) style(bold bool) text.Style {
	style := text.Style{Color: color.Black, Font: font.Font{Size: textSize}, Handler: l}
	if bold {
		style.Font.Weight = xfont.WeightBold
	}
	return style
}

// StyleOf returns the typeface style that a figure's text is in.
func StyleOf(f font.Font) typeface.Style {
	if f.Weight == xfont.WeightBold {
		return typeface.Bold
	}
	return typeface.Regular
}

const (
	ascent  = 8.5
	descent = 2
)

func (l lettering) Cache() *font.Cache { return font.DefaultCache }

// Extents gives no descent, since plot would lift the tick labels by it.
func (l lettering) Extents(font.Font) font.Extents {
	return font.Extents{Ascent: ascent, Height: lineHeight}
}

func (l lettering) Lines(content string) []string { return strings.Split(content, "\n") }

func (l lettering) Box(line string, f font.Font) (width, height, depth vg.Length) {
	return vg.Length(l.family.Width(line, StyleOf(f), textSize)), ascent, descent
}

func (l lettering) wrap(content string, bold bool, width vg.Length) string {
	return strings.Join(l.family.Wrap(content, StyleOf(l.style(bold).Font), textSize, float64(width)), "\n")
}

func (l lettering) Draw(c vg.Canvas, content string, style text.Style, at vg.Point) {
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(at)
	if style.Rotation != 0 {
		c.Rotate(style.Rotation)
	}
	face := font.Face{Font: style.Font, Face: l.family.Primary(StyleOf(style.Font)).Font}
	lines := l.Lines(content)
	height := ascent + descent + vg.Length(lineHeight*(len(lines)-1))
	for i, line := range lines {
		width, _, _ := l.Box(line, style.Font)
		c.FillString(face, vg.Point{
			X: vg.Length(style.XAlign) * width,
			Y: height*vg.Length(1+style.YAlign) - ascent - vg.Length(i*lineHeight),
		}, typeface.Clean(line))
	}
}
