package ingest

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
)

const long = "endpoint = 'repeated'\nsubject = 'id'\nvisit = 'v'\noutcome = 'y'" + common

// table turns rows that are separated by slashes into a file.
func table(rows string) string { return strings.ReplaceAll(rows, " / ", "\n") }

func TestRenamingColumnsNeverChangesWhoIsAnalysed(t *testing.T) {
	names := []string{"AVISIT", "WEEK", "ANL01FL", "ONTRTFL", "PARAMCD", "ITTFL", "x", "Visite", "flag 2"}
	testenv.Property(t, func(t *rapid.T) {
		// The first subject has every kind of row; the others may have none that is kept.
		rows := []string{"0,C,4,Y,A,Y,1", "0,C,2,,A,Y,0", "0,C,4,Y,B,Y,0", "1,T,4,Y,A,Y,0"}
		want := []string{"0", "1"}
		for id := 2; id < 12; id++ {
			member := rapid.SampledFrom([]string{"Y", "N"}).Draw(t, "member")
			if member == "Y" {
				want = append(want, strconv.Itoa(id))
			}
			for week := range rapid.IntRange(1, 4).Draw(t, "weeks") {
				rows = append(rows, fmt.Sprintf("%d,%c,%d,%s,%s,%s,1", id, "CT"[id%2], week+1,
					rapid.SampledFrom([]string{"Y", ""}).Draw(t, "flag"), rapid.SampledFrom([]string{"A", "B"}).Draw(t, "parameter"), member))
			}
		}
		n := rapid.Permutation(names).Draw(t, "names")[:3]
		population := rapid.SampledFrom([]string{"FASFL", "inset"}).Draw(t, "population")
		keys := fmt.Sprintf("endpoint = 'binary'\nsubject = 'id'\noutcome = 'y'\nwhere = { %q = 4, %q = 'Y', %q = 'A', %s = 'Y' }", n[0], n[1], n[2], population)
		header := "id,arm," + strings.Join(n, ",") + "," + population + ",y\n"
		trial, _, err := read(keys+common, header+strings.Join(rapid.Permutation(rows).Draw(t, "rows"), "\n"))
		if err != nil {
			t.Fatal(err)
		}
		var got []string
		for _, s := range trial.Subjects {
			got = append(got, s.ID)
		}
		slices.Sort(got)
		if slices.Sort(want); !slices.Equal(got, want) {
			t.Fatalf("analysed %v, want %v", got, want)
		}
	})
}

func TestRulesOfReading(t *testing.T) {
	const (
		binary     = "endpoint = 'binary'\nsubject = 'id'" + common
		parameters = "id,arm,p,v,b,y / 1,C,A,1,10,11 / 1,C,B,1,90,91 / 2,T,A,1,20,21 / 2,T,B,1,70,72 / 3,T,B,1,80,81 / 4,T,A,1,5,6 / 4,T,B,1,60,66"
		ages       = "id,arm,age,day,y / 1,C,64,2026-01-01,1 / 2,C,65,2026-01-02 10:00:00,0 / 3,T,80,2026-01-02,1 / 4,T,70,2026-01-03, / 5,T,,,0"
		responses  = "id,arm,r / 1,C,CR / 2,C,PD / 3,T,NE / 4,T,"
		derived    = "id,arm,v,b,y,DTYPE / 1,C,Week 1,9,1, / 2,T,Week 1,9,5,WORST / 2,T,Endpoint,9,5,AVERAGE / 1,C,Week 2,9,1,LOCF / 2,T,Week 2,9,3,"
	)
	for name, c := range map[string]struct{ keys, data, trial, says string }{
		"another parameter's baseline is never borrowed": {
			long + "baseline = 'b'\nwhere = { p = 'A' }", parameters, "1 0 [10 11]; 2 1 [20 21]; 4 1 [5 6]", "Missing baseline data exclude 1 subject (1 in T): 3",
		},
		"a condition on the baseline picks subjects": {
			long + "baseline = 'b'\nwhere = { p = 'A', b = { at_least = 10 } }", parameters, "1 0 [10 11]; 2 1 [20 21]", "removed 2 subjects (2 in T)",
		},
		"a remark names the arms in the report's order": {
			binary + "outcome = 'y'\narms = ['T', 'C']\nwhere = { age = { at_least = 65, below = 80 } }", ages, "2 0 [0]; 4 1 [NaN]", "(2 in T, 1 in C)",
		},
		"population picks subjects by any row": {
			long + "baseline = 'b'\nwhere = { p = 'B' }\npopulation = { p = 'A' }", parameters, "1 0 [90 91]; 2 1 [70 72]; 4 1 [60 66]", "removed 1 subject (1 in T)",
		},
		"bounds":    {binary + "outcome = 'y'\nwhere = { age = { at_least = 65, below = 80 } }", ages, "2 0 [0]; 4 1 [NaN]", "age is blank in 1 row"},
		"not":       {binary + "outcome = 'y'\nwhere = { age = { not = [64, 70] } }", ages, "2 0 [0]; 3 1 [1]; 5 1 [0]", "are not the dropouts"},
		"not far":   {binary + "outcome = 'y'\nwhere = { age = { not = { above = 70 } } }", ages, "1 0 [1]; 2 0 [0]; 4 1 [NaN]", "2 subjects (2 in T)"},
		"dates":     {binary + "outcome = 'y'\nwhere = { day = { above = 2026-01-01, at_most = 2026-01-02 } }", ages, "2 0 [0]; 3 1 [1]", ""},
		"response":  {binary + "outcome = { r = ['CR', 'PR'] }\ndropout = { r = ['NE', ''] }", responses, "1 0 [1]; 2 0 [0]; 3 1 [NaN]; 4 1 [NaN]", `No row has r = "PR"`},
		"flag":      {binary + "outcome = { r = 'CR' }\ndropout = false", responses, "1 0 [1]; 2 0 [0]; 3 1 [0]; 4 1 [0]", "No subject is a dropout"},
		"bare flag": {binary + "outcome = 'r'", "id,arm,r / 1,C,Y / 2,T,", "1 0 [1]; 2 1 [NaN]", "r is never no"},
		"pooled arms": {
			binary + "outcome = 'y'\narm_labels = { C = 0, Active = [1, 2] }", "id,arm,y / 1,0,1 / 2,1, / 3,2,0", "[C Active] []; 1 0 [1]; 2 1 [NaN]; 3 1 [0]", "",
		},
		"derived rows": {long + "baseline = 'b'\nimputed = 'drop'", derived, "1 0 [9 1 NaN]; 2 1 [9 5 3]", "No measured row stands behind 1 row"},
		"a change by its values": {
			long + "baseline = 'b'", "id,arm,v,b,raw,y / 1,C,1,10,8,-2 / 2,T,1,20,23,3 / 3,T,1,30,26,-4", "1 0 [10 8]; 2 1 [20 23]; 3 1 [30 26]", "y is the change from b to raw",
		},
		"a time before zero": {
			"endpoint = 'slope'\nsubject = 'id'\ntime = 't'\noutcome = 'y'\nfollowup = 'f'\nevent = { d = 1 }" + common,
			"id,arm,t,y,f,d / 1,C,1,7,2,1 / 1,C,-0.1,9,2,1 / 2,T,0,8,3,0", "[9 7][-0.1 1] 2 true; 2 1 [8][0] 3 false", "",
		},
		"a flagged baseline at an unlisted visit": {
			long + "visits = [4]", "id,arm,v,y,ABLFL / 1,C,,10,Y / 1,C,4,11, / 2,T,0,20,Y / 2,T,4,21,", "[Baseline 4]; 1 0 [10 11]; 2 1 [20 21]", "each subject's row with ABLFL",
		},
		"a visit numbered 99":       {long + "baseline = 'y0'", "id,arm,v,y0,y / 1,C,1,5,1 / 1,C,2,5,2 / 1,C,99,5,3 / 2,T,1,6,1", "", "going by its number, 99"},
		"a visit of dropouts alone": {long + "baseline = 'y0'", "id,arm,v,y0,y / 1,C,1,5,1 / 1,C,2,5,2 / 2,T,1,6,1 / 2,T,3,6,2", "", "those who missed visit 2"},
		"a listed end of treatment": {long + "visits = ['Baseline', 'End of Treatment']", "id,arm,v,y / 1,C,Baseline,1 / 2,T,Baseline,1 / 2,T,End of Treatment,2", "", "going by its label"},
		"wide columns out of order": {"endpoint = 'repeated'\noutcome = ['w0', 'w12', 'w4']" + common, "arm,w0,w4,w12 / C,1,2,3 / T,1,2,", "", `"w12" before "w4"`},
	} {
		trial, account, err := read(c.keys, table(c.data))
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		if got := show(trial); !strings.HasSuffix(got, c.trial) || strings.Count(c.trial, "; ")+1 < len(trial.Subjects) && c.trial != "" {
			t.Errorf("%s: got %s, want %s", name, got, c.trial)
		}
		testenv.Mentions(t, fmt.Sprint(name, account.Warnings, account.Remarks), c.says)
	}
	for want, c := range map[string][2]string{
		"means no event or no assessment": {binary + "outcome = { r = 'CR' }", responses},
		`did you mean "at_least"?`:        {binary + "outcome = 'y'\nwhere = { age = { atleast = 1 } }", ages},
		"day cannot be compared":          {binary + "outcome = 'y'\nwhere = { day = { above = 1 } }", ages},
		`no subject has arm = "TT"`:       {binary + "outcome = 'y'\narm_labels = { X = 'TT' }", ages},
		`differ in p ("A" and "B")`:       {long + "baseline = 'b'", parameters},
		"the same in every column":        {binary + "outcome = 'y'", "id,arm,y / 1,C,1 / 1,C,1 / 2,T,0"},
		"two rows with ABLFL = Y":         {long, "id,arm,v,y,ABLFL / 1,C,0,1,Y / 1,C,1,2,Y / 1,C,2,3, / 2,T,0,1,Y"},
		`"Week 12" before "Week 4"`:       {long + "visits = ['Week 0', 'Week 12', 'Week 4']", "id,arm,v,y / 1,C,Week 0,1 / 1,C,Week 4,1 / 2,T,Week 12,1"},
	} {
		_, _, err := read(c[0], table(c[1]))
		testenv.Fails(t, err, want)
	}
}

func TestArmsThatAreAlike(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"Placebo", "Placebo."}: true, {"Drug 10 mg", "Drug 10mg"}: true, {"Placebo", "Plcaebo"}: true, {"Active", "Activ"}: true,
		{"Drug A", "Drug B"}: false, {"1.0 mg", "10 mg"}: false, {"A+", "A-"}: false, {"ddC", "ddI"}: false, {"Low", "High"}: false,
	} {
		if alike(pair[0], pair[1], true) != want {
			t.Errorf("alike%q is not %v", pair, want)
		}
	}
}

func TestCodesAreToldFromQuantities(t *testing.T) {
	for name, c := range map[string]struct {
		value func(i int) int
		codes bool
	}{
		"region": {func(i int) int { return 1 + i%4 }, true},
		"a":      {func(i int) int { return 101 + i/10 }, true}, // sites, which give out the ids
		"b":      {func(i int) int { return 1001 + 1000*(i%12) }, true},
		"age":    {func(i int) int { return 40 + i*7%31 }, false},
		"male":   {func(i int) int { return i % 2 }, false},
	} {
		values := make([]float64, 200)
		for i := range values {
			values[i] = float64(c.value(i))
		}
		if looksLikeCodes(name, values) != c.codes {
			t.Errorf("%s: codes is not %v", name, c.codes)
		}
	}
}
