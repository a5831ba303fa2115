package analyse_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/internal/plan/analyse"
	"github.com/lacuna/lacuna/models/internal/plan/completed"
	"github.com/lacuna/lacuna/pipeline"
	"github.com/lacuna/lacuna/stages"
)

// welch is a whole analysis: the difference in means, with each arm's own variance, times a key of its own.
var welch = analyse.Entry{
	Name:     "welch",
	Title:    "Welch's comparison",
	Endpoint: models.Repeated,
	Contrast: models.Contrast{Quantity: models.Difference},
	Keys:     []string{"inflation"},
	Read: func(settings *config.Table, _ *models.Trial) analyse.Analysis {
		inflation := settings.Float("inflation", 1, config.Positive)
		return analyse.Analysis{
			Method:   "Welch's method",
			Estimate: func(data analyse.Dataset) ([]analyse.Estimate, error) { return estimateWelch(data, inflation), nil },
			Words: func(recipe models.Recipe) analyse.Words {
				return analyse.Words{Estimate: "plain difference " + recipe.When(), Method: "Welch's own method"}
			},
			Program: models.Program{Analysis: fmt.Sprintf(`analyse <- function(d, treated) {
  test <- t.test(d$y[d$TRTPN == treated], d$y[d$TRTPN == 0])
  c(-diff(test$estimate), sqrt(%v) * test$stderr, Inf)
}`, inflation)},
		}
	},
}

func estimateWelch(data analyse.Dataset, inflation float64) (estimates []analyse.Estimate) {
	byArm := make([][]float64, len(data.Trial.Arms))
	for i, s := range data.Trial.Subjects {
		byArm[s.Arm] = append(byArm[s.Arm], data.Outcome(i))
	}
	ofMean := func(y []float64) float64 { return stat.Variance(y, nil) / float64(len(y)) }
	control := byArm[models.Control]
	for arm := 1; arm < len(byArm); arm++ {
		estimates = append(estimates, analyse.Estimate{
			Quantity: models.Difference,
			Arm:      arm,
			Role:     completed.Primary,
			Value:    stat.Mean(byArm[arm], nil) - stat.Mean(control, nil),
			Variance: inflation * (ofMean(byArm[arm]) + ofMean(control)),
		})
	}
	return estimates
}

const toyPipeline = `
[ingest.trial]
path = "data.csv"
endpoint = "repeated"
subject = "id"
arm = "arm"
control = "C"
visit = "visit"
outcome = "y"
baseline = "base"

[fit.toy]
data = "trial"
model = "refbased"
analysis = "welch"
inflation = 4
draws = 20

[sweep.toy]
fit = "toy"
scenarios = [{ name = "shifted", delta = { T = 8 } }]

[tipping.toy]
fit = "toy"
map = { points = 5 }

[simulate.toy]
fit = "toy"
replicates = 20

[export.datasets]
fit = "toy"

[export.kit]
fit = "toy"
kit = true
format = "csv"

[report.appendix]
formats = ["pdf", "rtf"]
`

// toyData has 40 subjects an arm, of whom a quarter leave after the first visit. Treatment takes 6 off.
func toyData() string {
	var text strings.Builder
	text.WriteString("id,arm,visit,y,base\n")
	for i := range 80 {
		arm, effect := "C", 0.0
		if i >= 40 {
			arm, effect = "T", -6
		}
		base := 20 + 3*math.Sin(float64(i))
		for visit := 1; visit <= 2; visit++ {
			y := base + effect + 2*math.Cos(float64(i*i*visit))
			if visit == 1 || i%4 > 0 {
				fmt.Fprintf(&text, "%d,%s,%d,%.2f,%.2f\n", i, arm, visit, y, base)
			}
		}
	}
	return text.String()
}

type silent struct{}

func (silent) Started(string, string)           {}
func (silent) Progressed(string, int, int)      {}
func (silent) Finished(string, pipeline.Status) {}

// runToy runs the pipeline, and writes its outputs to the folder that it returns.
func runToy(t *testing.T, text string) (dir string, conclusions stages.Conclusions) {
	t.Helper()
	dir = t.TempDir()
	testenv.Write(t, dir, "data.csv", toyData())
	p, err := pipeline.Open(testenv.Write(t, dir, "toy.toml", text), filepath.Join(dir, "cache"))
	testenv.Must(t, err)
	conclude, err := stages.Build(t.Context(), p)
	testenv.Must(t, err)
	testenv.Must(t, p.Run(t.Context(), silent{}, nil))
	conclusions, err = conclude()
	testenv.Must(t, err)
	for _, output := range p.Outcome().Outputs {
		testenv.Write(t, dir, output.Name, string(output.Data))
	}
	return dir, conclusions
}

// finder returns the function that finds a stage's first row of a quantity at the last visit.
func finder(t *testing.T, dir string) func(stage, quantity string) results.Row {
	t.Helper()
	rows, err := results.ParseCSV([]byte(testenv.Read(t, dir, record.ResultsFile)))
	testenv.Must(t, err)
	return func(stage, quantity string) results.Row {
		at := slices.IndexFunc(rows, func(r results.Row) bool {
			return r.Stage == stage && r.Quantity == quantity && (r.Time == "2" || r.Time == "")
		})
		if at < 0 {
			t.Fatalf("%s has no %s", stage, quantity)
		}
		return rows[at]
	}
}

func TestAnAnalysisThatIsRegisteredInOnePlaceWorksInEveryStage(t *testing.T) {
	register(t, welch)
	dir, conclusions := runToy(t, toyPipeline)
	if conclusions.Warnings != nil {
		t.Errorf("it draws the warnings %q", conclusions.Warnings)
	}
	find := finder(t, dir)
	fit := find("fit.toy", models.Difference)
	testenv.Near(t, "the estimate", fit.Value, -6, 1)
	testenv.Near(t, "a shift of 8 in a quarter of the arm", find("sweep.toy", models.Difference).Value-fit.Value, 2, 1e-9)
	point := fmt.Sprint("T = ", find("tipping.toy", results.TippingPoint).Value)
	atPoint, _ := runToy(t, strings.Replace(toyPipeline, "T = 8", point, 1))
	testenv.Near(t, "p at the tipping point", finder(t, atPoint)("sweep.toy", models.Difference).P, 0.05, 1e-4)
	// Without the fit's own key, the simulation's standard errors would be half the fit's.
	simulated := find("simulate.toy", "refbased/difference/average_se").Value
	testenv.Near(t, "the simulated standard errors over the fit's", simulated/fit.SE, 1, 0.1)

	testenv.Mentions(t, testenv.Read(t, dir, "appendix.rtf"), "Welch's comparison", "Welch's own method", "plain difference at")
	testenv.Mentions(t, testenv.Read(t, dir, "kit-guide.txt"), "analysed by Welch's method")
	if lines := strings.Count(testenv.Read(t, dir, "datasets.csv"), "\n"); lines != 1+20*80*2 {
		t.Errorf("the export has %d lines", lines)
	}
	t.Run("the kit's program agrees", func(t *testing.T) {
		t.Chdir(dir)
		testenv.Mentions(t, testenv.Output(t, testenv.Tool(t, "Rscript"), "kit-check.R"), "R agrees")
	})
}
