package starter

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// draftOf drafts for a file, with an ADSL beside it unless that is "".
func draftOf(t *testing.T, rows, adsl string) string {
	t.Helper()
	dir := t.TempDir()
	testenv.Write(t, dir, "d.csv", rows)
	data := Data{File: File{Path: filepath.Join(dir, "d.csv"), Written: "d.csv"}}
	if adsl != "" {
		testenv.Write(t, dir, "adsl.csv", adsl)
		data.ADSL = File{Path: filepath.Join(dir, "adsl.csv"), Written: "adsl.csv"}
	}
	result, err := Draft(data)
	testenv.Must(t, err)
	return result.Text
}

func TestArmsAreOrderedByTheirNumbers(t *testing.T) {
	cases := map[string]struct{ rows, adsl, want string }{
		"in the file": {
			rows: "ID,TRTP,TRTPN\n1,High,10\n2,Placebo,99\n3,Low,2\n",
			want: `arms = ["Low", "High", "Placebo"]`,
		},
		"in ADSL": {
			rows: "ID,TRTP\n1,High\n2,Placebo\n3,Low\n",
			adsl: "ID,TRT01P,TRT01PN\n1,High,2\n2,Placebo,0\n3,Low,1\n",
			want: `arms = ["Placebo", "Low", "High"]`,
		},
		"outside the population": {
			rows: "ID,TRTA\n1,Drug\n2,Placebo\n",
			adsl: "ID,TRT01P,TRT01PN,ITTFL\n1,Drug,2,Y\n2,Placebo,1,Y\n3,Run-in,3,N\n",
			want: `arms = ["Placebo", "Drug"]   # in the order of TRT01PN`,
		},
		"a misspelling shares a number": {
			rows: "ID,TRTP,TRTPN\n1,Drug,1\n2,Placebo,0\n3,Drgu,1\n",
			want: "not ordered by TRTPN",
		},
		"an arm has two numbers": {
			rows: "ID,TRTP,TRTPN\n1,Drug,1\n2,Placebo,0\n3,Drug,2\n",
			want: "not ordered by TRTPN",
		},
		"another study's ADSL": {
			rows: "ID,TRTP\n1,Drug\n2,Placebo\n",
			adsl: "ID,TRT01P,TRT01PN\n8,Drug,2\n9,Placebo,0\n",
			want: `"adsl.csv" is not joined`,
		},
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) { testenv.Mentions(t, draftOf(t, c.rows, c.adsl), c.want) })
	}
}

func TestTheControlIsGuessedOnlyFromItsName(t *testing.T) {
	cases := map[string]string{
		"Drug/Placebo":                 `control = "Placebo"`,
		"Drug/Standard of care":        `CHECK: "Standard of care" is taken for the control`,
		"Drug + placebo/Comparator":    `CHECK: "Drug + placebo" is taken for the control`,
		"Controlled release/Immediate": `control = "FILL IN"`,
		"Standard dose/High dose":      `control = "FILL IN"`,
		"Placebo/Active control":       `control = "FILL IN"`,
		"A/B":                          `control = "FILL IN"`,
	}
	for arms, want := range cases {
		first, second, _ := strings.Cut(arms, "/")
		rows := "ID,TRTP,TRTPN\n1," + first + ",0\n2," + second + ",1\n"
		testenv.Mentions(t, draftOf(t, rows, ""), want)
	}
}
