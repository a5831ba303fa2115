// Package reports turns results into an appendix: a PDF, a workbook, RTF, an HTML page and SVG figures, all from
// one document whose order, wording and table layouts come from templates.
package reports

import (
	"context"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/reports/internal/document"
	"github.com/lacuna/lacuna/reports/internal/figure"
	"github.com/lacuna/lacuna/reports/internal/page"
	"github.com/lacuna/lacuna/reports/internal/paper"
	"github.com/lacuna/lacuna/reports/internal/pdf"
	"github.com/lacuna/lacuna/reports/internal/rtf"
	"github.com/lacuna/lacuna/reports/internal/typeface"
	"github.com/lacuna/lacuna/reports/internal/workbook"
)

// Report is a [report.NAME] section.
type Report struct {
	name                    string
	front                   document.Document
	firstTable, firstFigure string
	formats                 []string
	decimals                int // negative to suit the estimates
	fonts                   [typeface.Styles][]byte
	shells                  []shell
	templates               map[string]*template // the user's, by the name of the one that each replaces
}

// Loader returns the name and content of the file that a value names, or nil having noted why not.
type Loader func(path *config.Value) (name string, content []byte)

var numbering = lazy.Regexp(`^([A-Za-z0-9.-]{0,16}[A-Za-z.-])?[0-9]{1,4}$`)

// Configure reads a section. name starts the name of every file, and title is the default one.
func Configure(t *config.Table, name, title string, load Loader) *Report {
	if title == "" {
		title = "Sensitivity of the conclusion to missing data"
	}
	r := &Report{name: name, templates: map[string]*template{}}
	r.front = document.Document{
		Title:      t.Text("title", title),
		Study:      t.Text("study", ""),
		Population: t.Text("population", ""),
		Status:     strings.ToUpper(t.Choice("status", "draft", "final")),
		A4:         t.Choice("paper", "letter", "a4") == "a4",
		Large:      t.Int("point_size", 11, 11, 12) == 12,
		PageLabel:  t.Text("page_label", "Page {page} of {pages}"),
	}
	r.decimals = t.Int("decimals", -1, 0, 10)
	r.firstTable = t.Text("first_table", "1")
	r.firstFigure = t.Text("first_figure", r.firstTable)
	for key, number := range map[string]string{"first_table": r.firstTable, "first_figure": r.firstFigure} {
		if !numbering().MatchString(number) && t.Has(key) {
			t.Errorf(t.Peek(key), "%s is %q", key, number).
				Remedy(`write a number in quotes, such as "14.2.1", whose last part counts up`)
		}
	}
	r.readFormats(t)
	r.readFonts(t, load)
	r.questionPageKeys(t)
	r.readTemplates(t, load)
	r.readShells(t)
	return r
}

func (r *Report) readTemplates(t *config.Table, load Loader) {
	paths := t.Value("template")
	if paths == nil {
		return
	}
	for _, path := range paths.List() {
		file, content := load(path)
		if content == nil {
			continue
		}
		custom, err := parseCustom(file, content)
		if err != nil {
			t.Errorf(path, "template: %v", err)
			continue
		}
		r.templates[custom.name] = custom
	}
}

// The formats.
const (
	pdfFormat  = "pdf"
	xlsxFormat = "xlsx"
	rtfFormat  = "rtf"
	htmlFormat = "html"
)

func (r *Report) readFormats(t *config.Table) {
	known := []string{pdfFormat, xlsxFormat, rtfFormat, htmlFormat}
	if !t.Has("formats") {
		r.formats = []string{pdfFormat, xlsxFormat}
		return
	}
	t.Offer("formats", known)
	for _, name := range t.Texts("formats") {
		i := t.IndexOf("format", t.Peek("formats"), name, known)
		r.formats = append(r.formats, known[max(0, i)]) // an unknown name has been reported
	}
	r.formats = slices.Compact(slices.Sorted(slices.Values(r.formats)))
	if r.formats == nil {
		t.Errorf(t.Peek("formats"), "formats is empty").Remedy("list some of %s", fault.Quoted(known, 3))
	}
}

// questionPageKeys warns of the keys that shape a sheet of paper, if no format has any.
func (r *Report) questionPageKeys(t *config.Table) {
	if !slices.Contains(r.formats, pdfFormat) && !slices.Contains(r.formats, rtfFormat) {
		why := "formats lists only the workbook"
		if r.HasPage() {
			why = "formats lists neither the PDF nor RTF"
		}
		for _, key := range []string{"paper", "point_size", "page_label"} {
			t.Unused(key, why)
		}
	}
}

func (r *Report) readFonts(t *config.Table, load Loader) {
	v := t.Value("font")
	if v == nil {
		return
	}
	paths := []*config.Value{v}
	if v.Kind == config.KindTable {
		faces := t.Sub("font")
		faces.Require("regular", "a .ttf file")
		paths = []*config.Value{faces.Peek("regular"), faces.Peek("bold"), faces.Peek("italic")}
	}
	for style, path := range paths {
		if path == nil {
			continue
		}
		if file, content := load(path); content != nil {
			if _, err := typeface.Parse(content); err != nil {
				t.Errorf(path, "font %s: %v", file, err)
			}
			r.fonts[style] = content
		}
	}
}

// Render returns the report's files by name.
func (r *Report) Render(
	ctx context.Context, set *results.Set, provenance results.Provenance,
) (map[string][]byte, error) {
	files, _, err := r.RenderAndWarn(ctx, set, provenance)
	return files, err
}

// RenderAndWarn is Render, with a warning for each setting that had no effect.
func (r *Report) RenderAndWarn(
	ctx context.Context, set *results.Set, provenance results.Provenance,
) (files map[string][]byte, warnings []string, err error) {
	doc, warnings, err := r.compose(set, provenance)
	if err != nil {
		return nil, nil, err
	}
	renderers := r.renderers()
	parts := make([]map[string][]byte, len(renderers))
	err = parallel.For(ctx, len(renderers), func(_ context.Context, i int) (err error) {
		parts[i], err = renderers[i](doc)
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	files = map[string][]byte{}
	for _, part := range parts {
		for suffix, content := range part {
			files[r.name+suffix] = content
		}
	}
	return files, warnings, nil
}

// renderer returns the files of one format, by the ends of their names.
type renderer func(*document.Document) (map[string][]byte, error)

func (r *Report) renderers() []renderer {
	var renderers []renderer
	for _, format := range r.formats {
		switch format {
		case pdfFormat:
			renderers = append(renderers, r.renderPDF)
		case xlsxFormat:
			renderers = append(renderers, r.renderWorkbook)
		case rtfFormat:
			renderers = append(renderers, r.renderRTF)
		case htmlFormat:
			renderers = append(renderers, r.renderPage)
		}
	}
	return append(renderers, r.renderFigures, renderIndex)
}

func (r *Report) renderPDF(doc *document.Document) (map[string][]byte, error) {
	family, err := typeface.NewFamily(r.fonts)
	if err != nil {
		return nil, err
	}
	content, err := pdf.Render(doc, family)
	return map[string][]byte{".pdf": content}, err
}

// HasPage reports whether an HTML page is written, for which each map needs its AtX and AtY.
func (r *Report) HasPage() bool { return slices.Contains(r.formats, htmlFormat) }

func (r *Report) renderPage(doc *document.Document) (map[string][]byte, error) {
	family, err := typeface.NewFamily(r.fonts)
	if err != nil {
		return nil, err
	}
	content, err := page.Render(doc, family)
	return map[string][]byte{".html": content}, err
}

func (r *Report) renderWorkbook(doc *document.Document) (map[string][]byte, error) {
	content, err := workbook.Render(doc)
	return map[string][]byte{".xlsx": content}, err
}

// suffixOf ends the name of an exhibit's own file, as in -table-14-2-1.rtf.
func suffixOf(block *document.Block, extension string) string {
	return "-" + strings.NewReplacer(" ", "-", ".", "-").Replace(strings.ToLower(block.Label)) + extension
}

func (r *Report) renderRTF(doc *document.Document) (map[string][]byte, error) {
	family, err := typeface.NewFamily(r.fonts)
	if err != nil {
		return nil, err
	}
	whole, parts := rtf.Render(doc, family)
	files := map[string][]byte{".rtf": whole}
	for block, content := range parts {
		files[suffixOf(block, ".rtf")] = content
	}
	return files, nil
}

func (r *Report) renderFigures(doc *document.Document) (map[string][]byte, error) {
	family, err := typeface.NewFamily(r.fonts)
	if err != nil {
		return nil, err
	}
	files := map[string][]byte{}
	width := paper.Of(doc, false).TextWidth()
	for _, block := range doc.Blocks {
		if block.Kind == document.Figure {
			files[suffixOf(&block, ".svg")], err = figure.New(block.Chart, family, width).SVG()
			if err != nil {
				return nil, err
			}
		}
	}
	return files, nil
}
