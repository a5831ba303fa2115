package main

import (
	"encoding/json"
	"fmt"
	"html"
	"math"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// A map of a large trial comes from expansions, and a sweep from fitting every dataset in full.
func TestALargeTrialsMapAgreesWithFullFits(t *testing.T) {
	t.Parallel()
	const times = "endpoint = 'time-to-event'\nevent = { status = 'Event' }\nplanned = 'planned'\n"
	const counts = "endpoint = 'count'\ntime = 'days'\noutcome = 'count'\nplanned = 'planned'"
	for name, c := range map[string]struct {
		ingest, fit string
		low, high   float64
	}{
		"cox":       {times + "time = 'time'", "model = 'cox'\nstrata = ['region']", 0.25, 4},
		"breslow":   {times + "time = 'time'", "model = 'cox'\nties = 'breslow'", 0.25, 4},
		"tied":      {times + "time = 'month'", "model = 'cox'", 0.25, 4},
		"competing": {times + "time = 'time'\ncompeting = { status = 'Died' }", "model = 'cox'", 0.25, 4},
		"counts":    {counts, "model = 'counts'", 0.25, 4},
		// An arm of 50 is far from quadratic, however large the trial is.
		"small arm":        {times + "time = 'time'", "model = 'cox'", 0.25, 4},
		"small arm counts": {counts, "model = 'counts'", 0.25, 4},
		"logistic": {
			"endpoint = 'repeated'\noutcome = ['y0', 'y1']\nresponder = { change = { at_most = -5 } }",
			"model = 'refbased'\nanalysis = 'logistic'", -6, 6,
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f := folder{T: t, dir: t.TempDir()}
			data := madeup.Outcomes(3000, "C", "T", "H")
			if strings.HasPrefix(name, "small") {
				data = strings.Replace(data, ",H,", ",T,", 950)
			}
			f.write("d.csv", data)
			f.write("p.toml", fmt.Sprintf(`[ingest.d]
path = "d.csv"
subject = "id"
arm = "arm"
control = "C"
covariates = ["age", "region"]
%s
[fit.f]
data = "d"
draws = 100
%s
[tipping.t]
fit = "f"
arm = "H"
map = { points = 3, control = [%[3]v, %[4]v], treated = [%[3]v, %[4]v] }
[sweep.s]
fit = "f"
scenarios = [{ name = "a", delta = { C = %[3]v, H = %[4]v } }, { name = "b", delta = { C = %[4]v, H = %[4]v } }]
[report.appendix]
formats = ["html"]
decimals = 9`, c.ingest, c.fit, c.low, c.high))
			f.lacuna(0, "run p.toml")
			testenv.Mentions(t, f.read("out/p/appendix.html"), "checked against full fits")
			var points struct{ Cells [][][3]string }
			encoded := regexp.MustCompile(`data-points="(.*?)"`).FindStringSubmatch(f.read("out/p/appendix.html"))[1]
			testenv.Must(t, json.Unmarshal([]byte(html.UnescapeString(encoded)), &points))
			compared := 0
			for _, row := range f.rows() {
				if row.Stage != "sweep.s" || !row.Primary || row.Arm != "H" {
					continue
				}
				cell := points.Cells[2][map[string]int{"a": 0, "b": 2}[row.Scenario]][0]
				shown := strings.Fields(strings.NewReplacer("−", "-", "(", "", ")", "", ",", "").Replace(cell))
				scale, scaleShown := math.Log, math.Log
				if name == "logistic" { // a difference, which the page has in percent
					scale, scaleShown = func(x float64) float64 { return x }, func(x float64) float64 { return x / 100 }
				}
				got := func(k int) float64 {
					number, err := strconv.ParseFloat(shown[k], 64)
					testenv.Must(t, err)
					return scaleShown(number)
				}
				const solversTolerance, ofWidth = 1e-4, 0.002
				testenv.Near(t, "the estimate", got(0), scale(row.Value), solversTolerance)
				testenv.Near(t, "the widths' ratio", (got(2)-got(1))/(scale(row.Upper)-scale(row.Lower)), 1, ofWidth)
				compared++
			}
			testenv.Near(t, "the points compared", float64(compared), 2, 0)
			alone := f.outputs("out/p")
			f.lacuna(0, "run p.toml --jobs 1 --cache other")
			f.same("with one job", f.outputs("out/p"), alone)
		})
	}
}
