package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
)

// What ADaM defines, for what the data cannot show. Every rule that uses these works without them too.
var (
	// recordLevel variables describe a row, even in a file that happens to have one row a subject.
	recordLevel = lazy.Regexp(`(?i)^(A?VISIT(N|NUM)?|ADY|ATPTN?|DTYPE|ANL\d\dFL|ABLFL|ONTRTFL)$`)
	visitColumn = lazy.Regexp(`(?i)^A?VISIT(N|NUM)?$`)
	// parameterLevel variables say what was measured.
	parameterLevel = lazy.Regexp(`(?i)^PAR(AM|CAT)`)
	// subjectLevel variables describe a subject, even in a file of events.
	subjectLevel = lazy.Regexp(`(?i)^((M?ITT|M?FAS|SAF|PPROT|PPS?|COMPL|RAND|ENRL|EFF)\d*F[LN]|` +
		`SEX|GENDER|AGE|RACE|ETHNIC|COUNTRY|REGION\d*|SITEID|STUDYID|(AGE|SITE|RACE)GR\d+N?|STRAT\w*)$`)
	onsetColumn = lazy.Regexp(`(?i)^(AST(DY|DT|DTM)|ADY|ADT|[A-Z]{2}ST(DY|DTC)|(onset|event)?[ _]?(day|date))$`)
	idColumn    = lazy.Regexp(`(?i)^(subj(ect)?|pat(ient)?|pt|participant|record|rand|screen(ing)?)` +
		`[ _.]?(id|no|nr|num|number)$`)
	baselineColumn = lazy.Regexp(`(?i)^(BASE|BASELINE|BASE?VAL)$`)
	codeColumn     = lazy.Regexp(`(?i)(^|[^a-z])(SITE|CENT(RE|ER)|REGION|COUNTRY|STRAT|RACE|ETHNIC|POOLINV|INVID)` +
		`|GR\d+N?$`)
)

// adslArms maps a record-level treatment variable of ADaM to its first-period twin in ADSL.
var adslArms = map[string]string{"TRTP": "TRT01P", "TRTA": "TRT01A", "TRTPN": "TRT01PN", "TRTAN": "TRT01AN"}

// startDates are the variables that a subject's visits are timed from, the best first.
var startDates = []string{"TRTSDT", "TRTSDTM", "RANDDT", "RFSTDTC"}

// SubjectNames are the usual names of a column of ids, the surest first.
var SubjectNames = []string{
	"USUBJID", "SUBJID", "SUBJECT", "SUBJECT_ID", "PATIENT", "PATID", "ID", "SUBJECTID", "PATIENT_ID", "PATIENTID",
}

// implied returns the index of the first of some columns that matter without being named, or -1.
func implied(columns []tabular.Column, names ...string) int {
	for _, name := range names {
		hasName := func(c tabular.Column) bool { return strings.EqualFold(c.Name, name) }
		if at := slices.IndexFunc(columns, hasName); at >= 0 {
			return at
		}
	}
	return -1
}

// Companion returns the index of the column that numbers a column of visits, as AVISITN does AVISIT, or -1.
func Companion(columns []tabular.Column, visit string) int {
	return max(implied(columns, visit+"N"), implied(columns, visit+"NUM"))
}
