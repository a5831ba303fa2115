package ingest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestNamesAndUnits(t *testing.T) {
	const (
		repeated = "endpoint = 'repeated'\nvisit = 'AVISIT'\noutcome = 'AVAL'\nbaseline = 'BASE'\n"
		timed    = "endpoint = 'time-to-event'\ntime = 'AVAL'\nevent = { CNSR = 0 }\n"
	)
	for _, c := range []struct{ keys, param, unit, end, want, warning string }{
		{keys: repeated, param: "Weight (kg)", want: "Weight|kg||"},
		{keys: repeated, param: "eGFR (mL/min/1.73m2)", want: "eGFR|mL/min/1.73m2||"},
		{keys: repeated, param: "ADAS-Cog (11)", want: "ADAS-Cog (11)|||"},
		{keys: repeated, param: "Score (ITT)", unit: "score", want: "Score (ITT)|||"},
		{keys: repeated, param: "PEF (PM)", unit: "L/min", want: "PEF (PM)|L/min||"},
		{keys: repeated, param: "Weight (kg)", unit: "lb", want: "Weight|||", warning: "so none is shown"},
		{keys: repeated + "label = 'mass'\nunit = 'g'", unit: "kg", want: "mass|g||", warning: "The key unit says"},
		{keys: timed, param: "Time to First Rash", unit: "DAYS", want: "First Rash||days|"},
		{keys: timed, param: "Overall Survival (months)", want: "the event||months|Overall Survival"},
		{keys: timed, end: "2020-01-1", want: "the event||days|"},
		{keys: timed, end: "2020-03-1", want: "the event|||"},
	} {
		data := "USUBJID,ARM,PARAM,AVALU,AVISIT,AVAL,BASE,CNSR,STARTDT,ADT\n"
		for i := range 4 {
			end := ""
			if c.end != "" {
				end = fmt.Sprint(c.end, i)
			}
			data += fmt.Sprintf("%d,%c,%s,%s,Week 4,1%d,9,0,2020-01-01,%s\n", i, "CT"[i%2], c.param, c.unit, i, end)
		}
		trial, account, err := read("path = 'main'\nsubject = 'USUBJID'\narm = 'ARM'\ncontrol = 'C'\n"+c.keys, data)
		testenv.Must(t, err)
		got := strings.Join([]string{trial.Outcome, trial.Unit, string(trial.TimeUnit), account.Estimand.Variable}, "|")
		if got != c.want {
			t.Errorf("%+v gives %s", c, got)
		}
		testenv.Mentions(t, fmt.Sprint(account.Warnings), c.warning)
	}
}
