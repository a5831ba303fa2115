package pdf

import (
	"bytes"
	"fmt"
	"image"
	"image/color"
	"math"
	"strconv"

	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/vg"

	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// drawGraphics returns the operators for a page's shading and figures, which go under its text.
func drawGraphics(on *page, family *typeface.Family) []byte {
	c := &canvas{family: family}
	c.Push()
	for _, b := range on.shades {
		c.operate("g", b.grey)
		c.operate("re f", b.x, on.Height-b.y-b.height, b.width, b.height)
	}
	c.operate("j", 1)
	for _, f := range on.figures {
		c.Push()
		c.Translate(vg.Point{X: vg.Length(on.Left), Y: vg.Length(on.Height - f.top - f.Height)})
		f.Draw(c)
		c.Pop()
	}
	c.Pop()
	return c.out.Bytes()
}

// canvas is a vg.Canvas that writes PDF operators, and sets text in the document's own fonts.
type canvas struct {
	out    bytes.Buffer
	family *typeface.Family
}

var _ vg.Canvas = (*canvas)(nil)

func (c *canvas) operate(operator string, operands ...float64) {
	for _, x := range operands {
		c.out.WriteString(strconv.FormatFloat(math.Round(x*1000)/1000+0, 'f', -1, 64) + " ")
	}
	c.out.WriteString(operator + "\n")
}

func (c *canvas) SetLineWidth(width vg.Length) { c.operate("w", float64(width)) }
func (c *canvas) Translate(by vg.Point)        { c.operate("cm", 1, 0, 0, 1, float64(by.X), float64(by.Y)) }
func (c *canvas) Scale(x, y float64)           { c.operate("cm", x, 0, 0, y, 0, 0) }
func (c *canvas) Push()                        { c.operate("q") }
func (c *canvas) Pop()                         { c.operate("Q") }
func (c *canvas) Stroke(path vg.Path)          { c.paint(path, "S") }
func (c *canvas) Fill(path vg.Path)            { c.paint(path, "f") }

// DrawImage is never called: figures are all vectors.
func (c *canvas) DrawImage(vg.Rectangle, image.Image) {}

func (c *canvas) Rotate(radians float64) {
	sin, cos := math.Sincos(radians)
	c.operate("cm", cos, sin, -sin, cos, 0, 0)
}

func (c *canvas) SetLineDash(pattern []vg.Length, offset vg.Length) {
	lengths := make([]float64, len(pattern))
	for i, length := range pattern {
		lengths[i] = float64(length)
	}
	c.out.WriteString("[")
	c.operate("]", lengths...)
	c.operate("d", float64(offset))
}

func (c *canvas) SetColor(colour color.Color) {
	if colour == nil {
		colour = color.Black
	}
	r, g, b, _ := colour.RGBA()
	for _, operator := range []string{"RG", "rg"} {
		c.operate(operator, float64(r)/0xffff, float64(g)/0xffff, float64(b)/0xffff)
	}
}

// paint draws a path of straight lines, the only kind that figures have.
func (c *canvas) paint(path vg.Path, operator string) {
	for _, part := range path {
		switch part.Type {
		case vg.MoveComp:
			c.operate("m", float64(part.Pos.X), float64(part.Pos.Y))
		case vg.LineComp:
			c.operate("l", float64(part.Pos.X), float64(part.Pos.Y))
		case vg.CloseComp:
			c.operate("h")
		}
	}
	if len(path) > 0 {
		c.operate(operator)
	}
}

func (c *canvas) FillString(face font.Face, at vg.Point, text string) {
	size := float64(face.Font.Size)
	for _, run := range c.family.Set(text, figure.StyleOf(face.Font), size) {
		c.out.WriteString("BT /" + fontResource(run.Face) + " ")
		c.operate("Tf", size)
		c.operate("Td", float64(at.X)+run.Offset, float64(at.Y))
		c.out.WriteString("<")
		for _, r := range run.Text {
			fmt.Fprintf(&c.out, "%04X", r)
		}
		c.out.WriteString("> Tj ET\n")
	}
}

func fontResource(face *typeface.Face) string { return "Face" + strconv.Itoa(face.ID) }
