package main

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/browser"
)

// withInterval writes a result as a table with two decimals has it.
func withInterval(row results.Row) string {
	return exhibit.Numbers("# (#, #)", 2, row.Value, row.Lower, row.Upper).String()
}

// The sweep has two of the map's points, and so checks what the page says at them.
const mapped = ingestSection + `
[fit.f]
data = "d"
model = "refbased"
better = "lower"
draws = 50
[tipping.t]
fit = "f"
map = { points = 5, control = [-4, 4], treated = [-8, 8] }
[sweep.s]
fit = "f"
scenarios = [{ name = "up", delta = { C = -2, T = 4 } }, { name = "corner", delta = { C = 4, T = -8 } }]
[export.up]
fit = "f"
delta = { C = -2, T = 4 }
imputations = 50
[report.appendix]
formats = ["html"]
decimals = 2
`

func TestTheMapCanBeReadWithTheKeyboardAndThePointer(t *testing.T) {
	t.Parallel()
	tab := browser.Open(t)
	f := newFolder(t, mapped)
	f.runsQuietly()
	tab.Load(f.path("out/p/appendix.html"))
	reads := func(labels string, words ...string) {
		t.Helper()
		row := f.row(labels)
		testenv.Mentions(t, tab.Text(".reading"), append(words, withInterval(row), row.PCell().String())...)
	}
	reads("fit.f,MAR,difference,T,y2", "significantly lower (benefit)")

	var focused bool
	tab.Value(`(map => (map.focus(), document.activeElement === map))(document.querySelector("[data-points]"))`, &focused)
	tab.Press("ArrowUp")
	tab.Press("ArrowLeft")
	var sum, count float64
	for line := range strings.Lines(f.read("out/p/up.csv")) {
		var y float64
		if cells := strings.Split(line, ","); cells[2] == "T" && cells[3] == "y2" && cells[5] == "Y" {
			_, _ = fmt.Sscan(cells[4], &y)
			sum, count = sum+y, count+1
		}
	}
	reads("sweep.s,up,difference,T,y2", "in T are 4 units of outcome higher", "in C are 2 units of outcome lower",
		fmt.Sprintf("would then be %.1f among the %.0f dropouts of T", sum/count, count/50))
	tab.Press("Home")
	reads("fit.f,MAR,difference,T,y2")

	// The last tick of the lower axis is at the map's right edge, and the axis's labels are just below it.
	var corner [2]float64
	tab.Value(`(texts => {
		const tick = texts.find(t => t.textContent === "4").getBoundingClientRect();
		return [tick.left + tick.width / 2 - 4, tick.top - 10];
	})([...document.querySelectorAll("[data-points] text")])`, &corner)
	tab.Call("Input.dispatchMouseEvent", browser.Args{"type": "mouseMoved", "x": corner[0], "y": corner[1]}, nil)
	reads("sweep.s,corner,difference,T,y2")

	isFetched := func(address string) bool {
		return !strings.HasSuffix(address, "/appendix.html") && !strings.HasPrefix(address, "data:")
	}
	if !focused || slices.ContainsFunc(tab.Requests, isFetched) || tab.Problems != nil {
		t.Errorf("the map takes the focus: %v; the page asks for %q, and has the problems %q", focused, tab.Requests, tab.Problems)
	}
}

func TestThePageReadsWithoutScriptsAndPrints(t *testing.T) {
	t.Parallel()
	tab := browser.Open(t)
	const arm = `</td></svg><script>document.title=1</script><img src=x>"&`
	f := newFolder(t, strings.ReplaceAll(mapped, "T = ", "'"+arm+"' = ")+"title = '</title><b>A'")
	f.edit("d.csv", ",T,", `,"`+strings.ReplaceAll(arm, `"`, `""`)+`",`)
	f.edit("d.csv", "S0,C,20.0,", "Secret7,C,,")
	f.edit("p.toml", `control = "C"`, "control = 'C'\nincomplete = 'exclude'")
	f.lacuna(0, "run p.toml", "Secret7")
	f.lacuna(0, "verify out/p --rerun")
	if page := f.read("out/p/appendix.html"); strings.Contains(page, "Secret7") || !strings.Contains(page, "ids withheld") {
		t.Error("the page names a subject, or lacks the warning")
	}

	tab.Load(f.path("out/p/appendix.html"))
	var markup int
	tab.Value(`document.querySelectorAll("img, b, main script").length`, &markup)
	testenv.Mentions(t, tab.Text(".reading"), arm)
	if markup != 0 || tab.Problems != nil {
		t.Errorf("the user's text made %d elements, and the problems %q", markup, tab.Problems)
	}

	tab.Call("Emulation.setScriptExecutionDisabled", browser.Args{"value": true}, nil)
	tab.Load(f.path("out/p/appendix.html"))
	var printed struct{ Data []byte }
	tab.Call("Page.printToPDF", nil, &printed)
	f.write("out/p/appendix.pdf", string(printed.Data))
	text := tab.Text("body")
	for _, row := range f.rows() {
		if row.Quantity == "difference" && row.Primary {
			testenv.Mentions(t, text, withInterval(row))
			testenv.Mentions(t, f.pdfText(), withInterval(row))
		}
	}
	testenv.Mentions(t, text, "</title><b>A", "Effect and p-value by the shift")
	if strings.Contains(text, "arrow keys") {
		t.Error("without scripts, the page still says how to move over the map")
	}
}

func TestThePageDrawsNoSingleSubject(t *testing.T) {
	t.Parallel()
	f := newFolder(t, ingestSection+"[fit.f]\ndata = 'd'\nmodel = 'mmrm'"+reportSection+"formats = ['html']")
	f.runsQuietly()
	page := f.read("out/p/appendix.html")
	if testenv.Mentions(t, page, "draws single subjects' values"); strings.Contains(page, "Normal quantile") {
		t.Error("the page has the plot of residuals")
	}
}
