package ingest

import (
	"fmt"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

// fatesOf writes each subject's fates after baseline.
func fatesOf(trial *models.Trial) string {
	var subjects []string
	for _, s := range trial.Subjects {
		subjects = append(subjects, s.ID+fmt.Sprintf("%v", s.Fates[min(1, trial.LastVisit()):]))
	}
	return strings.Join(subjects, " ")
}

func TestWhatBecomesOfEachValue(t *testing.T) {
	const (
		wide  = "endpoint = 'repeated'\nsubject = 'id'\noutcome = ['y0', 'y1', 'y2', 'y3']" + common
		dated = long + "baseline = 'b'\nintercurrent = [{ name = 'Stop', handling = 'composite', value = 9, time = 'stop', against = 'on' }]\n"
		timed = "endpoint = 'time-to-event'\nsubject = 'id'\ntime = 't'\nevent = { why = 'Relapse' }\nplanned = 100" + common
	)
	for name, c := range map[string]struct{ keys, data, fates string }{
		"gaps and leaving": {wide, "id,arm,y0,y1,y2,y3 / 1,C,5,,6, / 2,T,5,6,7,8", "1[gap observed left] 2[observed observed observed]"},
		"events": {
			wide + "intercurrent = [{ name = 'A', visit = 'a', handling = 'hypothetical' }, { name = 'B', visit = 'b', handling = 'composite', value = 9 }]",
			"id,arm,y0,y1,y2,y3,a,b / 1,C,5,,6,,y1, / 2,C,5,6,7,8,y2,y3 / 3,T,5,,,,,y2",
			"1[gap set aside left] 2[observed set aside replaced] 3[left replaced replaced]",
		},
		"a condition on the subject reaches one without a later row": {
			long + "intercurrent = [{ name = 'Died', handling = 'composite', value = 9, when = { dead = 'Y' } }]",
			"id,arm,v,y,dead / 1,C,0,5,Y / 2,T,0,5, / 2,T,1,6,", "1[replaced] 2[observed]",
		},
		"some dropouts get an event": {
			wide + "intercurrent = [{ name = 'Failure', handling = 'composite', value = 9, dropouts = { why = 'AE' } }]",
			"id,arm,y0,y1,y2,y3,why / 1,C,5,6,,,AE / 2,C,5,6,,,Moved / 3,T,5,6,7,8,AE",
			"1[observed replaced replaced] 2[observed left left] 3[observed observed observed]",
		},
		"a value carried forward is at its own visit's time": {
			dated + "imputed = 'keep'",
			"id,arm,v,b,y,on,stop,DTYPE / 1,C,1,5,6,10,15, / 1,C,2,5,6,10,15,LOCF / 2,T,1,5,6,10,, / 2,T,2,5,7,20,, / 3,T,1,5,6,10,, / 3,T,2,5,6,10,,LOCF",
			"1[observed replaced] 2[observed observed] 3[observed filled in]",
		},
		"where may keep such values too": {
			long + "baseline = 'b'\nwhere = { DTYPE = ['', 'LOCF', 'SCORED'] }",
			"id,arm,v,b,y,DTYPE / 1,C,1,5,6,SCORED / 2,T,1,5,6,LOCF", "1[observed] 2[filled in]",
		},
		"an early baseline does not move the later visits": {
			dated,
			"id,arm,v,b,y,on,stop,TRTSDT / 1,C,Baseline,5,5,01JAN2024,20FEB2024,01FEB2024 / " +
				"2,T,Baseline,5,5,01MAR2024,,01MAR2024 / 2,T,Week 4,5,6,29MAR2024,,01MAR2024 / " +
				"3,T,Baseline,5,5,01APR2024,,01APR2024 / 3,T,Week 4,5,7,29APR2024,,01APR2024",
			"1[replaced] 2[observed] 3[observed]",
		},
		"a stated order of day and month": {
			dated + "dates = 'month-first'", "id,arm,v,b,y,on,stop / 1,C,1,5,6,02/03/2024,01/04/2024 / 2,T,1,5,6,02/03/2024,03/02/2024",
			"1[replaced] 2[observed]",
		},
		"follow-up": {
			timed, "id,arm,t,why / 1,C,40,Relapse / 2,C,99,Completed / 3,C,98,Moved / 4,T,50,Died without relapse / 5,T,50,Lost before death / 6,T,100,Death",
			"1[observed] 2[observed] 3[left] 4[died] 5[left] 6[observed]",
		},
	} {
		trial, _, err := read(c.keys, table(c.data))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if got := fatesOf(trial); got != c.fates {
			t.Errorf("%s:\ngot  %s\nwant %s", name, got, c.fates)
		}
	}
}

func TestAConditionOnDatesReadsAnySpelling(t *testing.T) {
	const keys = "endpoint = 'binary'\nsubject = 'id'\noutcome = 'y'" + common + "where = { on = { at_most = 2024-03-04, not = '03MAR2024' } }"
	// 2 and 3 March, 4 March late in the day, 3 April and 13 January.
	for _, dates := range [][]any{
		{"2024-03-02", "2024-03-03", "2024-03-04T23:00", "2024-04-03", "2024-01-13"},
		{"02/03/2024", "03/03/2024", "04/03/2024 23:00", "03/04/2024", "13/01/2024"},
		{"3/2/24", "3/3/24", "3/4/24 11:00 PM", "4/3/24", "1/13/24"},
		{"23437", "23438", "23439", "23469", "23388"},
		{"45353", "45354", "45355.96", "45385", "45304"},
	} {
		trial, _, err := read(keys, table(fmt.Sprintf("id,arm,y,on / 1,C,1,%s / 2,C,1,%s / 3,T,0,%s / 4,T,1,%s / 5,T,,%s", dates...)))
		testenv.Must(t, err)
		if got := fatesOf(trial); got != "1[observed] 3[observed] 5[left]" {
			t.Errorf("%q leaves %s", dates, got)
		}
	}
	_, _, err := read(keys, table("id,arm,y,on / 1,C,1,02/03/2024 / 2,T,1,03/04/2024"))
	testenv.Fails(t, err, "on (where) is an ambiguous date", `"day-first"`, `line 2: "02/03/2024"`)
}

// rowsOf writes a file with a row for each of n subjects, in the arms C and T by turns.
func rowsOf(header string, n int, rest func(i int) string) string {
	text := "id,arm," + header
	for i := range n {
		text += fmt.Sprintf("\n%d,%c,%s", i, "CT"[i%2], rest(i))
	}
	return text
}

func TestContradictionsAreQuestioned(t *testing.T) {
	const (
		wide   = "endpoint = 'repeated'\nsubject = 'id'\noutcome = ['y0', 'y1']" + common
		timed  = "endpoint = 'time-to-event'\nsubject = 'id'\ntime = 't'\nplanned = 365" + common
		counts = "endpoint = 'count'\nsubject = 'id'\ntime = 't'\nplanned = 9\nevent = { kind = 'Severe' }" + common
		events = long + "baseline = 'b'\nintercurrent = [{ name = 'Death', handling = 'composite', value = 9, time = 'at', against = 'day' }]"
	)
	choose := func(i int, texts ...string) string { return texts[i%len(texts)] }
	for want, c := range map[string][2]string{
		`has the value "Adverse-event"`:                    {wide + "informative = { why = 'Adverse event' }", "id,arm,y0,y1,why / 1,C,1,,Adverse event / 2,T,1,,Adverse-event"},
		`punctuation, and are kept apart: "a b" and "a-b"`: {wide + "covariates = ['g']", "id,arm,y0,y1,g / 1,C,1,,a b / 2,T,1,2,a-b"},
		`taken as one: "Aa" and "aa"`:                      {wide + "covariates = ['g']", "id,arm,y0,y1,g / 1,C,1,,Aa / 2,T,1,2,aa"},
		`"Screen Failure" (1 subject) is analysed`:         {wide, "id,arm,y0,y1 / 1,C,1, / 2,T,1,2 / 3,Screen Failure,1,"},
		"The rows are of 2 parameters":                     {wide, "id,arm,y0,y1,PARAM / 1,C,1,2,Weight (kg) / 2,T,1,2,Weight (lb)"},
		"Their values look alike":                          {wide, "id,arm,y0,y1,unit / 1,C,1,2,IU/L / 2,T,1,2,U/L"},
		"y1 is the missing code 99 in 1 row":               {wide + "missing = [99]", "id,arm,y0,y1 / 1,C,80,81 / 2,T,98,99.0 / 99,T,110,112"},
		"id repeats in 1 row":                              {"endpoint = 'binary'\noutcome = 'y'" + common, "id,arm,y / 1,C,1 / 1,T,"},
		"y1 has 4 values of −9":                            {wide, rowsOf("y0,y1", 40, func(i int) string { return fmt.Sprint("20,", []int{-9, 12 + i}[min(i%10, 1)]) })},
		"y1 has 1 value of 4321":                           {wide, rowsOf("y0,y1", 40, func(i int) string { return fmt.Sprint("20,", []int{4321, 12 + i}[min(i, 1)]) })},
		"so some censoring seems to be counted":            {timed + "event = { CNSR = { not = 1 } }", "id,arm,t,CNSR / 1,C,9,0 / 2,T,365,1 / 3,T,9,2"},
		"EVNTDESC describes 2 of the 2 events":             {timed + "event = { e = 1 }", "id,arm,t,e,EVNTDESC / 1,C,9,1,Alive / 2,T,9,1,Censored / 3,T,9,0,Relapse"},
		"which no censored subject reaches":                {timed + "event = { e = 1 }", "id,arm,t,e / 1,C,365,1 / 2,T,365,1 / 3,T,9,0"},
		"The data call 1 subject (1 in T) completers":      {timed + "event = { why = 'Relapse' }", "id,arm,t,why / 1,C,9,Relapse / 2,T,358,Completed / 3,T,365,Completed"},
		"has the same units in every arm":                  {timed + "event = { e = 1 }", rowsOf("t,e", 14, func(i int) string { return choose(i, "365,", "52,") + choose(min(i/2, 1), "1", "0") })},
		"Every row seems to be an event of some kind":      {counts, "id,arm,t,kind / 1,C,9,Severe / 2,T,9,Mild / 3,T,9,Severe"},
		"have the same subject and the same ASTDY":         {counts, "id,arm,t,kind,ASTDY / 1,C,9,Severe,3 / 1,C,9,Severe,3 / 2,T,9,,"},
		`Values were measured after the event "Death"`:     {events, "id,arm,v,b,y,day,at / 1,C,1,5,6,28,9 / 2,T,1,5,7,28, / 3,T,1,5,8,28,"},
		"Check that at and day are on one scale":           {events, rowsOf("v,b,y,day,at", 12, func(i int) string { return choose(i, "1,5,6,84,", "1,5,7,84,", "1,5,,,4") })},
	} {
		_, account, err := read(c[0], table(c[1]))
		if err != nil {
			t.Errorf("%s: %v", want, err)
			continue
		}
		testenv.Mentions(t, fmt.Sprint(account.Warnings), want)
	}
	_, _, err := read(events, table("id,arm,v,b,y,day,at / 1,C,1,5,6,2024-01-09,30 / 2,T,1,5,7,2024-01-09,"))
	testenv.Fails(t, err, "not both days or both dates")
}

func TestRealValuesAreNotTakenForCodes(t *testing.T) {
	for name, values := range map[string][]float64{
		"oxygen saturation": {91, 93, 94, 95, 96, 97, 98, 99},
		"a change":          {-9, -8, -7, -4, -1, 0, 2},
		"a small change":    {-1, 0, 1, 2, 3},
		"a skewed marker":   {0.1, 0.2, 0.3, 0.5, 0.8, 1, 1.2, 2, 3, 4, 5, 7, 9, 12, 20, 31, 99, 140},
		"a rare count":      {0, 0, 0, 1, 2, 30},
	} {
		sorted := slices.Sorted(slices.Values(slices.Repeat(values, 4)))
		if low, _, high := splitOffStrays(sorted); len(low)+len(high) > 0 {
			t.Errorf("%s has the strays %v and %v", name, low, high)
		}
	}
}

// The subjects are counted before any is made.
func TestTooManySubjectsAreRefusedAtOnce(t *testing.T) {
	for keys, data := range map[string]string{
		"endpoint = 'binary'\noutcome = 'y'\ncount = 'n'":                                                      "arm,y,n / C,1,1500000 / T,0,1500000",
		"endpoint = 'time-to-event'\ntime = 't'\nlife_table = { at_risk = 'n', events = 'e', censored = 'c' }": "arm,t,n,e,c / C,1,1500000,1,1 / T,1,1500000,1,1",
	} {
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, _, err := read(keys+common, table(data))
		runtime.ReadMemStats(&after)
		testenv.Fails(t, err, "more subjects than the limit")
		if megabytes := (after.TotalAlloc - before.TotalAlloc) >> 20; megabytes > 20 {
			t.Errorf("the refusal took %d MB", megabytes)
		}
	}
}

func TestAPercentSignInAColumnsNameDoesNotGarbleAWarning(t *testing.T) {
	const (
		timed  = "endpoint = 'time-to-event'\ntime = 't%d'\nevent = { e = 1 }\nplanned = 365" + common
		events = long + "baseline = 'b'\n" +
			"intercurrent = [{ name = 'Stop', handling = 'composite', value = 9, time = 'at%s', against = 'on%' }]"
	)
	stoppedEarly := func(i int) string { return []string{"1,5,6,84,", "1,5,7,84,", "1,5,,,4"}[i%3] }
	for _, c := range []struct{ keys, data, remedy string }{
		{timed, "arm,t%d,e / C,1,0 / T,1,1", "Check that planned and the column t%d have the same units."},
		{events, rowsOf("v,b,y,on%,at%s", 12, stoppedEarly), "Check that at%s and on% are on one scale."},
	} {
		_, account, err := read(c.keys, table(c.data))
		testenv.Must(t, err)
		text := fmt.Sprint(account.Warnings)
		testenv.Mentions(t, text, c.remedy)
		if strings.Contains(text, "%!") {
			t.Errorf("a warning is garbled: %s", text)
		}
	}
}
