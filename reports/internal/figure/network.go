package figure

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"github.com/lacuna/lacuna/internal/exhibit"
)

// The size of a node's box, and of an arrow's head.
const (
	nodeWidth  = 96
	nodeMargin = 3
	headLength = 6
)

// networkHeight gives each node of the ring room beside its neighbours.
func networkHeight(n *exhibit.Network) float64 { return 50 + 38*float64(len(n.Nodes)) }

// box is a node's place.
type box struct {
	centre, half vg.Point
	name         string
}

// drawNetwork puts the nodes on a ring, so that no arrow has to pass through one: the first two at the top, and the
// rest in pairs below them.
func (l lettering) drawNetwork(c draw.Canvas, network *exhibit.Network) {
	boxes := make([]box, len(network.Nodes))
	var tallest vg.Length
	for i, node := range network.Nodes {
		name := l.wrap(node.Name, true, nodeWidth-2*nodeMargin)
		height := l.style(true).Height(name) + lineHeight + 2*nodeMargin
		boxes[i] = box{name: name, half: vg.Point{X: nodeWidth / 2, Y: height / 2}}
		tallest = max(tallest, height)
	}
	size := c.Size()
	rows := float64((len(boxes) + 1) / 2)
	for i := range boxes {
		angle := math.Pi * (float64(i/2) + 0.5) / rows // from the top
		across := max(0.8*nodeWidth, vg.Length(math.Sin(angle))*min(size.X-nodeWidth-20, 400)/2)
		up := vg.Length(math.Cos(angle)/math.Cos(math.Pi/2/max(rows, 2))) * (size.Y - tallest - 4) / 2
		if i%2 == 0 {
			across = -across
		}
		boxes[i].centre = c.Center().Add(vg.Point{X: across, Y: up})
	}
	var labelled []vg.Point
	var arrows [][2]vg.Point
	for _, edge := range network.Edges {
		isBack := func(other exhibit.Edge) bool { return other.From == edge.To && other.To == edge.From }
		paired := slices.ContainsFunc(network.Edges, isBack)
		arrows = append(arrows, drawArrow(&c, boxes[edge.From], boxes[edge.To], paired))
	}
	for i, edge := range network.Edges {
		labelled = append(labelled, l.drawLabel(&c, edge.Label, arrows[i], labelled))
	}
	for i, node := range network.Nodes {
		l.drawNode(&c, boxes[i], node)
	}
}

// drawArrow returns its ends. One of a pair that run both ways keeps to its own side.
func drawArrow(c *draw.Canvas, from, to box, paired bool) [2]vg.Point {
	span := to.centre.Sub(from.centre)
	along := span.Scale(1 / lengthOf(span))
	side := vg.Point{X: -along.Y, Y: along.X}
	var aside vg.Point
	if paired {
		aside = side.Scale(7)
	}
	tail := from.exit(aside, along)
	tip := to.exit(aside, along.Scale(-1))
	neck := tip.Sub(along.Scale(headLength))
	c.StrokeLines(draw.LineStyle{Color: color.Black, Width: 0.8}, []vg.Point{tail, neck})
	c.FillPolygon(color.Black, []vg.Point{tip, neck.Add(side.Scale(2.5)), neck.Sub(side.Scale(2.5))})
	return [2]vg.Point{tail, tip}
}

func lengthOf(p vg.Point) vg.Length { return vg.Length(math.Hypot(float64(p.X), float64(p.Y))) }

// exit returns where a line leaves the box, from a point near its centre.
func (b box) exit(offset, along vg.Point) vg.Point {
	toSide := func(half, start, pace vg.Length) float64 {
		return math.Abs((math.Copysign(float64(half), float64(pace)) - float64(start)) / float64(pace))
	}
	distance := min(toSide(b.half.X, offset.X, along.X), toSide(b.half.Y, offset.Y, along.Y))
	return b.centre.Add(offset).Add(along.Scale(vg.Length(distance)))
}

// drawLabel writes on an arrow, at the first place that is clear of the other labels, and returns that place.
func (l lettering) drawLabel(c *draw.Canvas, label string, arrow [2]vg.Point, taken []vg.Point) vg.Point {
	style := l.style(false)
	style.XAlign, style.YAlign = draw.XCenter, draw.YCenter
	var at vg.Point
	for _, share := range []vg.Length{0.3, 0.42, 0.2, 0.58, 0.7} {
		at = arrow[0].Add(arrow[1].Sub(arrow[0]).Scale(share))
		if !slices.ContainsFunc(taken, func(other vg.Point) bool { return lengthOf(other.Sub(at)) < 20 }) {
			break
		}
	}
	c.FillPolygon(color.White, box{centre: at, half: vg.Point{X: style.Width(label)/2 + 1.5, Y: 5}}.corners())
	c.FillText(style, at, label)
	return at
}

func (b box) corners() []vg.Point {
	low, high := b.centre.Sub(b.half), b.centre.Add(b.half)
	return []vg.Point{low, {X: high.X, Y: low.Y}, high, {X: low.X, Y: high.Y}, low}
}

func (l lettering) drawNode(c *draw.Canvas, b box, node exhibit.Node) {
	fill, shaded := shades[node.Shade]
	if !shaded {
		fill = color.White
	}
	c.FillPolygon(fill, b.corners())
	c.StrokeLines(draw.LineStyle{Color: color.Black, Width: 0.8}, b.corners())
	name, detail := l.style(true), l.style(false)
	name.XAlign, name.YAlign = draw.XCenter, draw.YTop
	detail.XAlign, detail.YAlign = draw.XCenter, draw.YBottom
	c.FillText(name, b.centre.Add(vg.Point{Y: b.half.Y - nodeMargin}), b.name)
	c.FillText(detail, b.centre.Sub(vg.Point{Y: b.half.Y - nodeMargin}), node.Detail)
}
