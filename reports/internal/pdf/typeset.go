package pdf

import (
	"fmt"
	"math"
	"strconv"

	"github.com/johnfercher/go-tree/node"
	"github.com/johnfercher/maroto/v2"
	"github.com/johnfercher/maroto/v2/pkg/components/col"
	"github.com/johnfercher/maroto/v2/pkg/config"
	"github.com/johnfercher/maroto/v2/pkg/consts/align"
	"github.com/johnfercher/maroto/v2/pkg/consts/fontstyle"
	"github.com/johnfercher/maroto/v2/pkg/consts/linestyle"
	"github.com/johnfercher/maroto/v2/pkg/consts/orientation"
	"github.com/johnfercher/maroto/v2/pkg/core"
	"github.com/johnfercher/maroto/v2/pkg/core/entity"
	"github.com/johnfercher/maroto/v2/pkg/props"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// Render returns the document as a PDF.
func Render(doc *document.Document, family *typeface.Family) ([]byte, error) {
	l := newLayout(doc, family)
	pages := l.pages()
	graphics := make([][]byte, len(pages))
	for i, on := range pages {
		graphics[i] = drawGraphics(on, family)
	}
	if err := family.Err(); err != nil {
		return nil, err
	}
	draft, err := typeset(pages, family)
	if err != nil {
		return nil, fmt.Errorf("setting the PDF's text: %w", err)
	}
	return finish(draft, finishing{
		doc:      doc,
		family:   family,
		pages:    pages,
		graphics: graphics,
		outline:  l.bookmarks,
	})
}

// maroto measures in millimetres.
const millimetres = 25.4 / 72

// draftSide is that of maroto's pages, which are all alike, and so are squares that hold either way of any paper.
const draftSide = 842

// marotoFont is a face as maroto wants it.
type marotoFont struct{ face *typeface.Face }

var _ entity.CustomFont = marotoFont{}

func (f marotoFont) GetFamily() string      { return "face" + strconv.Itoa(f.face.ID) }
func (marotoFont) GetStyle() fontstyle.Type { return fontstyle.Normal }
func (marotoFont) GetFile() string          { return "" }
func (f marotoFont) GetBytes() []byte       { return f.face.Data }

func typeset(pages []*page, family *typeface.Family) ([]byte, error) {
	var fonts []entity.CustomFont
	for _, face := range family.Faces {
		if len(face.Used) > 0 {
			fonts = append(fonts, marotoFont{face})
		}
	}
	m := maroto.New(config.NewBuilder().
		WithDimensions(draftSide*millimetres, draftSide*millimetres).
		WithLeftMargin(0).WithTopMargin(0).WithRightMargin(0).WithBottomMargin(0).
		WithCustomFonts(fonts).WithDefaultFont(&props.Font{Family: fonts[0].GetFamily(), Size: paper.TitleSize}).
		WithCompression(true).Build())
	for _, on := range pages {
		// A row of more than half the height takes a page of its own.
		m.AddRow(math.Floor(draftSide*millimetres)-1, col.New().Add(pageComponent{on}))
	}
	generated, err := m.Generate()
	if err != nil {
		return nil, err
	}
	return generated.GetBytes(), nil
}

// pageComponent is a maroto component that sets a laid-out page.
type pageComponent struct{ *page }

var _ core.Component = pageComponent{}

func (pageComponent) SetConfig(*entity.Config)                      {}
func (pageComponent) GetHeight(core.Provider, *entity.Cell) float64 { return 0 }

func (pageComponent) GetStructure() *node.Node[core.Structure] {
	return node.New(core.Structure{Type: "page"})
}

func (p pageComponent) Render(provider core.Provider, _ *entity.Cell) {
	for _, t := range p.texts {
		style := props.Text{Family: marotoFont{t.Face}.GetFamily(), Size: t.size, Align: align.Left}
		if t.blue {
			style.Color = &props.Color{Blue: 192}
		}
		// The lines are broken already, so the cell is wide enough for any.
		provider.AddText(t.Text, &entity.Cell{
			X:     t.x * millimetres,
			Y:     (t.baseline - t.size) * millimetres,
			Width: 1e6,
		}, &style)
	}
	for _, r := range p.rules {
		provider.AddLine(&entity.Cell{X: r.x * millimetres, Y: r.y * millimetres, Width: r.width * millimetres},
			&props.Line{
				Style:       linestyle.Solid,
				Thickness:   r.thickness * millimetres,
				Orientation: orientation.Horizontal,
				SizePercent: 100,
			})
	}
}
