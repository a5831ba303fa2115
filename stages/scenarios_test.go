package stages

import (
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestThePapersScenariosAreFoundInAnyLetterCase(t *testing.T) {
	const sweep = `
[ingest.d]
path = "d.csv"
endpoint = "binary"
arm = "arm"
control = "C"
outcome = "y"
count = "n"

[fit.f]
data = "d"
model = "binary"
draws = 400

[sweep.s]
fit = "f"
scenarios = `
	s := study{T: t, dir: t.TempDir()}
	testenv.Write(t, s.dir, "d.csv", "arm,y,n\nC,1,20\nC,0,20\nC,,5\nT,1,10\nT,0,30\nT,,5\n")
	scenariosOf := func(value string) (names []string) {
		rows, _ := s.run(sweep + value)
		for _, row := range rows {
			if row.Stage == "sweep.s" {
				names = append(names, row.Scenario)
			}
		}
		return slices.Compact(names)
	}
	want := scenariosOf(`"paper"`)
	if !slices.Contains(want, "best case") || !slices.Contains(want, "worst case") {
		t.Fatalf(`"paper" gives %q`, want)
	}
	if got := scenariosOf(`"Paper"`); !slices.Equal(got, want) {
		t.Errorf(`"Paper" gives %q, want %q`, got, want)
	}
}
