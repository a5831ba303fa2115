package main

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

const sweepOfPoints = ingestSection + `
[fit.f]
data = "d"
model = "longitudinal"
draws = 1000
[sweep.s]
fit = "f"
grid = { d = [0, 0.3], a = [1, 1.3] }
scenarios = [{ l = 0 }, { tipping = "t" }]
[tipping.t]
fit = "f"
c = 0.3
grid = { d = [0, 0.3] }
map = false
`

func TestASweepTakesEachSearchsOwnPoint(t *testing.T) {
	t.Parallel()
	f := newFolder(t, sweepOfPoints+reportSection)
	f.lacuna(0, "run p.toml")
	if count := strings.Count(f.pdfText(), "0.050†"); count != 2 {
		t.Errorf("%d rows are marked as borderline", count)
	}
	for _, d := range []string{"0", "0.3"} {
		point := f.row("tipping.t,d=" + d + ",tipping_point,T,").Value
		testenv.Near(t, "p", f.row("sweep.s,tipping=t d="+d+" a=1,difference,T,y2").P, 0.05, 1e-3)
		f.write("p.toml", sweepOfPoints+fmt.Sprintf("[sweep.own]\nfit = 'f'\nscenarios = [{ name = 'x', l = { T = %v }, d = %s, a = 1.3, c = 0.3 }]", point, d))
		f.lacuna(0, "run p.toml")
		got, want := f.row("sweep.s,tipping=t d="+d+" a=1.3,difference,T,y2"), f.row("sweep.own,x,difference,T,y2")
		testenv.Near(t, "upper limit", got.Upper, want.Upper, 1e-9)
	}

	f.write("p.toml", sweepOfPoints+"limit = 0.01"+reportSection)
	f.lacuna(0, "run p.toml", "no sound estimate in 4")
	if row := f.row("sweep.s,tipping=t d=0 a=1,difference,T,y2"); !math.IsNaN(row.Value) || !strings.Contains(row.Note, "no tipping point") {
		t.Errorf("without a point, the row is %+v", row.Estimate)
	}
}

func TestASweepsPointMustBeOneSearchs(t *testing.T) {
	t.Parallel()
	for from, to := range map[string][2]string{
		`tipping = "t"`:         {`tipping = "tt"`, `did you mean "t"`},
		`{ tipping = "t" }`:     {`{ tipping = "t", l = 1 }`, "both set and taken from a tipping point"},
		`d = [0, 0.3], a = [1,`: {`a = [1,`, "2 of the 2 searches"},
		`d = [0, 0.3], a`:       {`d = [0, 0.2], a`, "0 of the 2 searches"},
	} {
		newFolder(t, strings.Replace(sweepOfPoints, from, to[0], 1)).lacuna(2, "run p.toml", to[1])
	}
}
