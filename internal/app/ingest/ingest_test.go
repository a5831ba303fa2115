package ingest

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/models"
)

const adsl = `USUBJID,TRT01P,ITTFL,SEX,BASE,WHY
007,Placebo,Y,F,20,
7,Placebo,Y,M,22,Moved
8,Drug,Y,M,25,AE
9,Drug,Y,F,21,AE
10,Drug,N,F,30,
`

const adqs = `usubjid,PARAMCD,AVISIT,AVAL,DTYPE
007,A,Week 16,12,
007,A,Week 4,15,
007,B,Week 4,99,
7,A,Week 4,21,
7,A,Week 16,21,LOCF
8,A,Week 16,17,
10,A,Week 4,28,
`

const adam = `path = "main"
join = { path = "adsl" }
where = { PARAMCD = "A", ITTFL = "Y" }
endpoint = "repeated"
subject = "USUBJID"
arm = "TRT01P"
control = "Placebo"
visit = "AVISIT"
outcome = "AVAL"
baseline = "BASE"
covariates = ["SEX"]
informative = { WHY = "AE" }
imputed = "drop"
`

func read(keys, data string) (*models.Trial, *Account, error) {
	file, err := config.Parse("p.toml", []byte(keys))
	if err != nil {
		return nil, nil, err
	}
	settings := ReadSettings(file.Root(), func(t *config.Table) File {
		name := t.Text("path", "")
		return File{Name: name, Source: func(read func(io.Reader) error) error {
			return read(strings.NewReader(map[string]string{"main": data, "adsl": adsl}[name]))
		}}
	})
	if err := file.Err(); err != nil {
		return nil, nil, err
	}
	return settings.Read()
}

func show(trial *models.Trial) string {
	text := fmt.Sprint(trial.Arms, trial.Visits)
	for _, s := range trial.Subjects {
		if text += fmt.Sprint("; ", s.ID, " ", s.Arm, s.Y); trial.Endpoint == models.TimeToEvent || trial.Endpoint == models.Slope {
			text += fmt.Sprint(s.Times, s.FollowUp, s.Event)
		}
		if trial.ByCause && s.Informative {
			text += "!"
		}
	}
	return text
}

const adamTrial = "[Placebo Drug] [Baseline Week 4 Week 16]; 007 0 [20 15 12]; 7 0 [22 21 NaN]; 8 1 [25 NaN 17]!; 9 1 [21 NaN NaN]!"

func TestADaMKeepsEveryRandomisedSubjectAndAccountsForEveryRow(t *testing.T) {
	trial, account, err := read(adam, adqs)
	testenv.Must(t, err)
	if got := show(trial); got != adamTrial {
		t.Errorf("got  %s\nwant %s", got, adamTrial)
	}
	testenv.Mentions(t, fmt.Sprint(account.Rows, account.Subjects),
		`{7 [{Not meeting the condition PARAMCD = "A" 1} {Not meeting the condition ITTFL = "Y" 1} {Already imputed or derived (DTYPE = LOCF) 1}] 4}`, "{5 [{Outside the analysis population 1}] 4}")
}

func TestRowOrderNeverMatters(t *testing.T) {
	lines := strings.Split(strings.TrimSpace(adqs), "\n")
	testenv.Property(t, func(t *rapid.T) {
		trial, _, err := read(adam, lines[0]+"\n"+strings.Join(rapid.Permutation(lines[1:]).Draw(t, "rows"), "\n"))
		if err != nil || show(trial) != adamTrial {
			t.Fatal(trial, err)
		}
	})
}

func TestFaultsInTheDataAreNamed(t *testing.T) {
	for _, c := range []struct{ from, to, extra, want string }{
		{`imputed = "drop"`, "", "", "line 6: subject 7, DTYPE = LOCF"},
		{"", "", "8,A,Week 16,18,", "lines 7 and 9: subject 8, Week 16"},
		{"", "", "9,A,Week 4,<5,", `line 9: "<5"`},
		{"", "", "11,A,Week 4,5,", "a subject is not in adsl"},
		{"", "", "9,A,Endpoint,5,", "list them, as in visits"},
		{"", "", ",A,Week 4,5,", "USUBJID is blank"},
		{"", "", "#REF!,A,Week 4,5,", "USUBJID is blank"},
		{`"A"`, `"AA"`, "", `where leaves none of the 7 rows of main, since none has PARAMCD = "AA"; did you mean "A"?`},
		{`"AVAL"`, `"AVALL"`, "", `p.toml:9: [] outcome: there is no column "AVALL" in main or adsl; did you mean "AVAL"?`},
		{`"Placebo"`, `"Plcebo"`, "", `did you mean "Placebo"?`},
		{`baseline = "BASE"`, "", "", "the baseline is missing"},
	} {
		_, _, err := read(strings.Replace(adam, c.from, c.to, 1), adqs+c.extra)
		testenv.Fails(t, err, c.want)
	}
	_, _, err := read(long, "id,arm,v,y\n1,C,0,1\n1,T,1,2\n")
	testenv.Fails(t, err, "a subject is in two arms", `"C" (line 2) and "T" (line 3)`)
	_, _, err = read("endpoint = 'time-to-event'\ntime = 't'\nevent = { e = 1 }"+common, "arm,t,e\nC,-1,1\nT,2,0\n")
	testenv.Fails(t, err, "is negative", "line 2")
}

const common = "\npath = 'main'\narm = 'arm'\ncontrol = 'C'\n"

func TestEachShapeOfData(t *testing.T) {
	for _, c := range [][3]string{
		{"endpoint = 'repeated'\noutcome = ['a', 'b']", "arm,a,b\nT,1,NA\nC,3,4", "[C T] [a b]; 1 0 [3 4]; 2 1 [1 NaN]"},
		{"endpoint = 'repeated'\nsubject = 'id'\nvisit = 'v'\noutcome = 'CHG'\nbaseline = 'b'", "id,arm,v,b,CHG\n1,C,8,10,-2\n2,T,8,20,", "[C T] [Baseline 8]; 1 0 [10 8]; 2 1 [20 NaN]"},
		{"endpoint = 'binary'\nsubject = 'id'\noutcome = 'y'", "id,arm,y\n1,C,Yes\n2,C,FALSE\n3,T,\n4,T,n", "[C T] []; 1 0 [1]; 2 0 [0]; 3 1 [NaN]; 4 1 [0]"},
		{"endpoint = 'binary'\ncount = 'n'\noutcome = 'y'", "arm,y,n\nC,1,2\nT,,1\nT,0,0", "[C T] []; 1 0 [1]; 2 0 [1]; 3 1 [NaN]"},
		{
			"endpoint = 'time-to-event'\ntime = 't'\nlife_table = { at_risk = 'n', events = 'e', censored = 'c' }", "arm,t,n,e,c\nC,5,3,1,1\nT,5,1,0,0",
			"[C T] []; 1 0 [][] 0 false; 2 0 [][] 5 false; 3 0 [][] 5 true; 4 1 [][] 5 false",
		},
		{
			"endpoint = 'slope'\nsubject = 'id'\ntime = 't'\noutcome = 'y'\nfollowup = 'f'\nevent = { d = 1 }", "id,arm,t,y,f,d\n1,C,1.5,7,2,1\n1,C,0,9,2,1\n2,T,0,8,3,0",
			"[C T] []; 1 0 [9 7][0 1.5] 2 true; 2 1 [8][0] 3 false",
		},
	} {
		trial, _, err := read(c[0]+common, c[1])
		testenv.Must(t, err)
		if got := show(trial); got != c[2] {
			t.Errorf("got  %s\nwant %s", got, c[2])
		}
	}
}

func TestIdsThatLookAlikeAreWarnedAbout(t *testing.T) {
	_, account, err := read("endpoint = 'binary'\nsubject = 'id'\noutcome = 'y'"+common, "id,arm,y\na1,C,1\nA１,T,0")
	testenv.Must(t, err)
	testenv.Mentions(t, fmt.Sprint(account.Warnings), `"a1"`, `"A\uff11"`)
}
