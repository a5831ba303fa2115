package pdf

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"unicode/utf16"

	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/model"
	"github.com/pdfcpu/pdfcpu/pkg/pdfcpu/types"

	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/typeface"
)

// finishing is what the last pass adds to maroto's draft.
type finishing struct {
	doc      *document.Document
	family   *typeface.Family
	pages    []*page
	graphics [][]byte
	outline  []bookmark
}

// finish writes the draft's pages again in a file of its own making. maroto's and pdfcpu's writers
// both stamp the clock and walk maps, so neither gives the same bytes twice.
func finish(draft []byte, f finishing) ([]byte, error) {
	source, err := pdfcpu.Read(context.Background(), bytes.NewReader(draft), model.NewStatelessConfiguration())
	if err == nil {
		err = source.EnsurePageCount()
	}
	if err != nil {
		return nil, fmt.Errorf("reading the PDF back: %w", err)
	}
	if source.PageCount != len(f.pages) {
		return nil, fmt.Errorf("internal error: %d pages were laid out and %d were set", len(f.pages), source.PageCount)
	}
	out := new(file)
	catalog := out.reserve()
	tree := out.reserve()
	resources := out.reserve()
	kids := make(types.Array, len(f.pages))
	for i := range kids {
		kids[i] = out.reserve()
	}
	for i, on := range f.pages {
		text, fonts, err := readPage(source, i+1)
		if err == nil && i == 0 {
			fonts, err = f.embedFonts(out, source, fonts)
			out.set(resources, types.Dict{"Font": fonts})
		}
		if err != nil {
			return nil, fmt.Errorf("reading the PDF back: %w", err)
		}
		// The text was set from the top of the draft's page, which has another height.
		content := fmt.Appendf(f.graphics[i], "1 0 0 1 0 %.2f cm\n", on.Height-draftSide)
		content = append(content, text...)
		page := types.Dict{
			"Type":      types.Name("Page"),
			"Parent":    tree,
			"Resources": resources,
			"MediaBox":  types.NewNumberArray(0, 0, on.Width, on.Height),
			"Contents":  out.addStream(types.Dict{}, content),
		}
		if links := f.links(out, on, kids); links != nil {
			page["Annots"] = links
		}
		out.set(kids[i].(types.IndirectRef), page)
	}
	out.set(tree, types.Dict{"Type": types.Name("Pages"), "Kids": kids, "Count": types.Integer(len(kids))})
	out.set(catalog, types.Dict{
		"Type":     types.Name("Catalog"),
		"Pages":    tree,
		"Outlines": f.bookmarks(out, kids),
		"PageMode": types.Name("UseOutlines"),
		"Lang":     types.StringLiteral("en"),
	})
	info := out.add(types.Dict{
		"Title":   textString(f.doc.Title),
		"Creator": types.StringLiteral("lacuna"),
	})
	return out.bytes(catalog, info), nil
}

// readPage returns a draft page's operators, and the fonts that they name.
func readPage(source *model.Context, number int) (operators []byte, fonts types.Dict, err error) {
	page, _, _, err := source.PageDict(context.Background(), number, false)
	if err != nil {
		return nil, nil, err
	}
	stream, _, err := source.DereferenceStreamDict(page["Contents"])
	if err != nil || stream == nil {
		return nil, nil, errors.Join(err, errors.New("a page has no content"))
	}
	if err := stream.DecodeWithLimit(1 << 30); err != nil {
		return nil, nil, err
	}
	resources, err := source.DereferenceDict(page["Resources"])
	return stream.Content, resources.DictEntry("Font"), err
}

// embedFonts puts a whole font in the place of each of the draft's subsets.
func (f finishing) embedFonts(out *file, source *model.Context, subsets types.Dict) (types.Dict, error) {
	fonts := types.Dict{}
	for _, face := range f.family.Faces {
		if len(face.Used) == 0 {
			continue
		}
		whole := embedFont(out, face)
		fonts[fontResource(face)] = whole
		for name, reference := range subsets {
			subset, err := source.DereferenceDict(reference)
			if err != nil {
				return nil, err
			}
			if subset["BaseFont"] == types.Name("utf8"+marotoFont{face}.GetFamily()) {
				fonts[name] = whole
			}
		}
	}
	for name := range subsets {
		if fonts[name] == nil {
			return nil, fmt.Errorf("the font %s is not one of the document's", name)
		}
	}
	return fonts, nil
}

// destination keeps the reader's zoom, as the FDA asks.
func (f finishing) destination(a *anchor, pages types.Array) types.Array {
	top := int(f.pages[a.page].Height - a.top + 8)
	return types.Array{pages[a.page], types.Name("XYZ"), nil, types.Integer(top), nil}
}

func (f finishing) links(out *file, on *page, pages types.Array) types.Array {
	var links types.Array
	for _, l := range on.links {
		top := on.Height - l.y // a PDF measures from the foot of the page
		links = append(links, out.add(types.Dict{
			"Type":    types.Name("Annot"),
			"Subtype": types.Name("Link"),
			"Border":  types.NewIntegerArray(0, 0, 0),
			"Dest":    f.destination(l.target, pages),
			"Rect":    types.NewIntegerArray(int(l.x), int(top-l.height), int(l.x+l.width), int(top)),
		}))
	}
	return links
}

func (f finishing) bookmarks(out *file, pages types.Array) types.IndirectRef {
	type entry struct {
		reference types.IndirectRef
		entries   types.Dict
		level     int
		below     int
		last      *entry
	}
	root := &entry{reference: out.reserve(), entries: types.Dict{"Type": types.Name("Outlines")}}
	all := []*entry{root}
	path := []*entry{root}
	for _, a := range f.outline {
		for path[len(path)-1].level >= a.level {
			path = path[:len(path)-1]
		}
		parent := path[len(path)-1]
		b := &entry{reference: out.reserve(), level: a.level}
		b.entries = types.Dict{
			"Title":  textString(a.title),
			"Parent": parent.reference,
			"Dest":   f.destination(a.target, pages),
		}
		if parent.last == nil {
			parent.entries["First"] = b.reference
		} else {
			parent.last.entries["Next"] = b.reference
			b.entries["Prev"] = parent.last.reference
		}
		parent.last = b
		parent.entries["Last"] = b.reference
		for _, ancestor := range path {
			ancestor.below++
			ancestor.entries["Count"] = types.Integer(ancestor.below)
		}
		all = append(all, b)
		path = append(path, b)
	}
	for _, b := range all {
		out.set(b.reference, b.entries)
	}
	return root.reference
}

// textString writes text as UTF-16 in hexadecimal, in which no character is syntax.
func textString(text string) types.HexLiteral {
	encoded := []byte{0xfe, 0xff}
	for _, unit := range utf16.Encode([]rune(typeface.Clean(text))) {
		encoded = append(encoded, byte(unit>>8), byte(unit))
	}
	return types.HexLiteral(hex.EncodeToString(encoded))
}
