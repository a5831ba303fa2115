package main

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// admissions is a trial of 40 with a row for each event. Every fifth subject dies, and every fourth stops treatment.
func admissions(t *testing.T) folder {
	t.Helper()
	f := folder{T: t, dir: t.TempDir()}
	var rows strings.Builder
	rows.WriteString("id,arm,days,status,stop,lastdose,event,day\n")
	for i := range 40 {
		days, status, stop := 100, "Completed", ""
		if i%5 == 0 {
			days, status = 60+i, "Died"
		} else if i%7 == 0 {
			days, status = 50+i, "Withdrew"
		}
		if i%4 == 3 {
			stop = "10"
		}
		subject := fmt.Sprintf("S%d,%s,%d,%s,%s,%d,", i, []string{"Placebo", "Drug"}[i/20], days, status, stop, days-1)
		rows.WriteString(subject + "N,\n")
		for k := range i * i % 7 {
			rows.WriteString(subject + fmt.Sprintf("Y,%d\n", 3+i%9+12*k))
		}
	}
	f.write("d.csv", rows.String())
	f.write("p.toml", `[ingest.d]
path = "d.csv"
endpoint = "count"
subject = "id"
arm = "arm"
control = "Placebo"
time = "days"
event = { event = "Y" }
at = "day"
competing = { status = "Died" }
stopped = "stop"
planned = 100

[fit.f]
data = "d"
model = "counts"
analysis = "lwyy"
draws = 5
`)
	return f
}

func TestEventsThatCannotBeAreRefused(t *testing.T) {
	t.Parallel()
	const row = "S1,Placebo,100,Completed,,99,Y,4\n"
	for changed, want := range map[string][]string{
		row + row:                               {"two events at one time", "lines 4 and 5", "subject S1, at 4"},
		strings.Replace(row, "Y,4", "Y,101", 1): {"after the end of its subject's follow-up", "line 4", "at 101, after 100"},
		strings.Replace(row, "Y,4", "Y,", 1):    {"day (at) is missing for an event", "line 4"},
		strings.Replace(row, "Y,4", "Y,-2", 1):  {"day (at) is negative", "line 4"},
	} {
		f := admissions(t)
		f.edit("d.csv", row, changed)
		f.lacuna(2, "run p.toml", want...)
	}
}

func TestTheKeysOfEventsAreHeldToTheData(t *testing.T) {
	t.Parallel()
	admissions(t).runsQuietly()
	for _, c := range []struct {
		from, to string
		code     int
		want     string
	}{
		{`at = "day"`, "", 2, "stopped needs the time of each event"},
		{"at = \"day\"\ncompeting = { status = \"Died\" }\nstopped = \"stop\"", "", 2, `analysis = "lwyy" needs the time of each event`},
		{`"stop"`, `"lastdose"`, 0, "If that column is filled in for completers too"},
		{`"stop"`, `"days"`, 0, "there are no retrieved dropouts"},
		{`"stop"`, `{ time = "stop", when = { status = "Withdrew" } }`, 0, "stop is blank in"},
		{`"Died" }`, `["Died", "Completed"] }`, 0, "are at risk up to the planned end of follow-up"},
		{"draws = 5", "assume = { name = 'R', strategy = 'retrieved' }\nleast_retrieved = 9", 0, "its fallback, JR, is used there"},
		{"draws = 5", "draws = 5\nfallback = 'MAR'", 0, "no scenario has the strategy retrieved"},
		{"draws = 5", "ties = 'efron'", 2, "always has Breslow's ties"},
		{`analysis = "lwyy"`, "strata = ['status']", 2, `set analysis = "lwyy"`},
		{"planned = 100", "planned = 70", 0, "All of that follow-up is analysed, with its events"},
		{"draws = 5", "assume = { name = 'R', delta = 2000 }", 2, "too many events for each to have a time"},
	} {
		f := admissions(t)
		f.edit("p.toml", c.from, c.to)
		f.lacuna(c.code, "run p.toml", c.want)
	}
}

func TestAKitOfProportionalRatesAgreesWithR(t *testing.T) {
	t.Parallel()
	testenv.R(t, "", "survival", "foreign")
	f := admissions(t)
	f.edit("d.csv", "S1,Placebo,100,Completed,,99,Y,4\n", "S1,Placebo,100,Completed,,99,Y,0\n")
	f.edit("p.toml", "draws = 5", "draws = 5\ntrend = { Placebo = 0, Drug = 2 }\n[export.k]\nfit = 'f'\nkit = true\ndelta = 3")
	f.lacuna(0, "run p.toml")
	f.expect(0, f.rscript("out/p", "k-check.R"), "R agrees with lacuna")
}

func TestADeathWithoutARowIsNotImputed(t *testing.T) {
	t.Parallel()
	f := admissions(t)
	subjects := "id,arm,days,status,stop\nS99,Drug,0,Died,\n"
	events := "id,event,day\n"
	for line := range strings.Lines(f.read("d.csv")) {
		switch cells := strings.Split(line, ","); cells[6] {
		case "N":
			subjects += strings.Join(cells[:5], ",") + "\n"
		case "Y":
			events += cells[0] + ",Y," + cells[7]
		}
	}
	f.write("s.csv", subjects)
	f.write("d.csv", events)
	f.edit("p.toml", `path = "d.csv"`, "path = 'd.csv'\njoin = { path = 's.csv' }")
	f.write("p.toml", f.read("p.toml")+"[report.appendix]")
	f.lacuna(0, "run p.toml")
	testenv.Mentions(t, f.pdfText(), "a competing event for 4 in Placebo and 5 in Drug")
}

func TestATreatmentStoppedAtTheEventIsQuestioned(t *testing.T) {
	t.Parallel()
	f := folder{T: t, dir: t.TempDir()}
	rows := "id,arm,days,event,stop\n"
	for i := range 60 {
		days, event, stop := 100, "N", ""
		if i%3 == 0 {
			days, event, stop = 20+i, "Y", fmt.Sprint(19+i)
		}
		if i%15 == 1 {
			days, event = 10+i, "Y"
		}
		rows += fmt.Sprintf("S%d,%s,%d,%s,%s\n", i, []string{"C", "T"}[i/30], days, event, stop)
	}
	f.write("d.csv", rows)
	f.write("p.toml", `[ingest.d]
path = "d.csv"
endpoint = "time-to-event"
subject = "id"
arm = "arm"
control = "C"
time = "days"
event = { event = "Y" }
stopped = "stop"
planned = 100
[fit.f]
data = "d"
model = "cox"
draws = 5`)
	f.lacuna(0, "run p.toml", "If treatment was stopped because of the event")
}
