package stages

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/numeric/stats"
	"github.com/lacuna/lacuna/internal/random"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/pipeline"
)

// study is a pipeline file on made-up data, run in this process.
type study struct {
	*testing.T
	dir string
}

type silent struct{}

func (silent) Started(string, string)           {}
func (silent) Progressed(string, int, int)      {}
func (silent) Finished(string, pipeline.Status) {}

func (s study) run(text string) ([]results.Row, Conclusions) {
	s.Helper()
	p, err := pipeline.Open(testenv.Write(s, s.dir, "p.toml", text), filepath.Join(s.dir, "cache"))
	testenv.Must(s, err)
	conclude, err := Build(s.Context(), p)
	testenv.Must(s, err)
	testenv.Must(s, p.Run(s.Context(), silent{}, nil))
	conclusions, err := conclude()
	testenv.Must(s, err)
	outputs := p.Outcome().Outputs
	rows, err := results.ParseCSV(outputs[slices.IndexFunc(outputs, func(c record.Content) bool { return c.Name == record.ResultsFile })].Data)
	testenv.Must(s, err)
	return rows, conclusions
}

// design is a model, and a way to make up a trial for it.
type design struct {
	ingest, fit, parameter string
	margin                 float64
	header                 string
	// subject returns the columns after the id and the arm, a line for each row.
	subject func(stream *random.Stream, effect float64, leaves bool) []string
}

func repeated(stream *random.Stream, effect float64, leaves bool) []string {
	y, values := 20+3*stream.NormFloat64(), ""
	for k := range 3 {
		if values += ","; k < 2 || !leaves {
			values += fmt.Sprintf("%.2f", y)
		}
		y += 2*stream.NormFloat64() + effect
	}
	return []string{values}
}

func yesOrNo(stream *random.Stream, effect float64, leaves bool) []string {
	if leaves {
		return []string{","}
	}
	return []string{fmt.Sprint(",", stats.Indicator(stream.Uniform() < 0.5+effect/4))}
}

func timeToEvent(stream *random.Stream, effect float64, leaves bool) []string {
	end := 1.0
	if leaves {
		end = stream.Uniform() / 2
	}
	time := -math.Log(stream.Uniform()) / math.Exp(effect*0.7)
	return []string{fmt.Sprintf(",%.3f,%d", min(time, end)+0.001, stats.Indicator(time < end))}
}

func line(stream *random.Stream, effect float64, leaves bool) (rows []string) {
	start, slope, end := 20+3*stream.NormFloat64(), effect/2+stream.NormFloat64(), 3.0
	if leaves {
		end = 0.6 + 2*stream.Uniform()
	}
	for time := 0.0; time <= end; time += 0.5 {
		rows = append(rows, fmt.Sprintf(",%g,%.2f,%.2f,%d", time, start+slope*time+2*stream.NormFloat64(), end, stats.Indicator(leaves)))
	}
	return rows
}

const wide = "endpoint = 'repeated'\noutcome = ['y0', 'y1', 'y2']"

var designs = map[string]design{
	"longitudinal": {wide, "draws = 2000", "l", 0.5, "y0,y1,y2", repeated},
	"refbased":     {wide, "draws = 100", "delta", 0.5, "y0,y1,y2", repeated},
	"mixture":      {wide, "draws = 400\nwarmup = 50\nthin = 1\nchains = 2\ncomponents = 3\nrivals = false\npseudo_subjects = 100", "xi", 0.5, "y0,y1,y2", repeated},
	"binary":       {"endpoint = 'binary'\noutcome = 'y'", "draws = 2000\nwarmup = 100", "l", 0.05, "y", yesOrNo},
	"survival":     {"endpoint = 'time-to-event'\ntime = 't'\nevent = { e = 1 }", "draws = 2000\nhorizon = 0.9", "l", 0.05, "t,e", timeToEvent},
	"slopes":       {"endpoint = 'slope'\ntime = 't'\noutcome = 'y'\nfollowup = 'f'\nevent = { e = 1 }", "", "alpha_slope", 0.1, "t,y,f,e", line},
}

// start writes a trial whose treated arms help or harm at random, and returns its ingest and fit sections.
func (d design) start(s study, model string, stream *random.Stream, arms int, dropout float64) string {
	data := "id,arm," + d.header + "\n"
	for arm := range arms {
		effect := float64(min(arm, 1)) * (1.6*stream.Uniform() - 0.8)
		for i := range 70 {
			for _, row := range d.subject(stream, effect, stream.Uniform() < dropout) {
				data += fmt.Sprintf("%d-%d,A%d%s\n", arm, i, arm, row)
			}
		}
	}
	testenv.Write(s, s.dir, "d.csv", data)
	return fmt.Sprintf("[ingest.d]\npath = 'd.csv'\nsubject = 'id'\narm = 'arm'\ncontrol = 'A0'\n%s\n[fit.f]\ndata = 'd'\nmodel = %q\n%s\n", d.ingest, model, d.fit)
}

func TestASweepBearsOutEveryStatedTippingPoint(t *testing.T) {
	t.Parallel()
	for model, d := range designs {
		t.Run(model, func(t *testing.T) {
			t.Parallel()
			found := 0
			for i := 0; i < 9 || found < 6 && i < 27; i++ {
				s, stream := study{t, t.TempDir()}, random.Seed(15).For(model).At(i).Stream()
				text := d.start(s, model, stream, 2+i%3, 0.3) + fmt.Sprintf("alternative = %q\nmargin = %g\n",
					[]string{"two-sided", "less", "greater"}[i/3%3], d.margin*float64(stream.IntN(3)-1))
				rows, conclusions := s.run(text + "[tipping.t]\nfit = 'f'\nmap = false\n")
				found += checkPoints(s, d, text, rows, strings.Join(conclusions.Findings[0].Lines, "\n"))
			}
			if found < 6 {
				t.Errorf("only %d tipping points were found to check", found)
			}
		})
	}
}

// checkPoints sweeps at each stated point and a little to either side, moving just the arms that are named.
func checkPoints(s study, d design, text string, rows []results.Row, sentences string) int {
	points := map[string][]results.Row{}
	for _, r := range rows {
		if r.Quantity == results.TippingPoint && !math.IsNaN(r.Value) {
			points[r.Scenario] = append(points[r.Scenario], r)
		}
	}
	ratio := strings.Contains(d.ingest, "binary") || strings.Contains(d.ingest, "time-to-event")
	for name, moves := range points {
		var scenarios []string
		for _, share := range []float64{0.9, 1, 1.1} {
			var values []string
			for _, m := range moves {
				value := m.Value * share
				if ratio {
					value = math.Pow(m.Value, share)
				}
				values = append(values, fmt.Sprintf("%s = %v", m.Arm, value))
				testenv.Mentions(s, sentences, " in "+m.Arm, string(m.Beyond))
			}
			scenarios = append(scenarios, fmt.Sprintf("{ %s = { %s } }", d.parameter, strings.Join(values, ", ")))
		}
		swept, _ := s.run(text + "[sweep.s]\nfit = 'f'\nscenarios = [" + strings.Join(scenarios, ", ") + "]\n")
		compared, _, _ := strings.Cut(cmp.Or(name, "A1"), " ")
		swept = slices.DeleteFunc(swept, func(r results.Row) bool { return r.Stage != "sweep.s" || !r.Primary || r.Arm != compared })
		// A p-value from draws moves by two draws' worth at a time.
		testenv.Near(s, name+": p at the point", swept[1].P, 0.05, 2.0/400)
		if swept[0].Verdict != moves[0].Before || swept[2].Verdict != moves[0].Beyond {
			s.Errorf("%s: stated %q then %q, and the sweep gives %q (p = %g) then %q (p = %g)\n%s",
				name, moves[0].Before, moves[0].Beyond, swept[0].Verdict, swept[0].P, swept[2].Verdict, swept[2].P, text)
		}
	}
	return len(points)
}

func TestNoModelTipsWhenNobodyIsMissing(t *testing.T) {
	t.Parallel()
	for model, d := range designs {
		s := study{t, t.TempDir()}
		rows, conclusions := s.run(d.start(s, model, random.Seed(1).Stream(), 3, 0) + "[tipping.t]\nfit = 'f'\nmap = false\n")
		testenv.Mentions(t, model+fmt.Sprint(conclusions.Findings), "here is no tipping point, as there is no dropout")
		for _, r := range rows {
			if r.Quantity == results.TippingPoint && !math.IsNaN(r.Value) {
				t.Errorf("%s tips at %g", model, r.Value)
			}
		}
	}
}

func TestReportNamesAreASCII(t *testing.T) {
	for name, want := range map[string]string{"appendix": `^appendix$`, "résumé": `^resume$`, "报告": `^report-[0-9a-f]{6}$`, "a-ß": `^a-[0-9a-f]{6}$`} {
		if got := asciiName(name); !regexp.MustCompile(want).MatchString(got) {
			t.Errorf("%s gives %s", name, got)
		}
	}
}
