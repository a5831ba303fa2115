package main

import (
	"fmt"
	"strings"
	"testing"

	"codeberg.org/go-fonts/liberation/liberationsansregular"

	"github.com/lacuna/lacuna/internal/testenv"
	"github.com/lacuna/lacuna/internal/testenv/madeup"
)

// keyStudy is the made-up study, with a second column for each role.
func keyStudy(t *testing.T) folder {
	t.Helper()
	study := madeup.New(3, 30)
	derive := func(table *madeup.Table, name string, value func(row int) string) {
		column := &madeup.Column{Name: name, Kind: madeup.ID}
		for row := range table.Rows() {
			column.Texts = append(column.Texts, value(row))
		}
		table.Columns = append(table.Columns, column)
	}
	byTurns := func(values ...string) func(int) string {
		return func(row int) string { return values[row%len(values)] }
	}
	adsl := study.Subjects
	derive(adsl, "TRT01A", byTurns("Placebo", "High dose", "Low dose"))
	derive(adsl, "SITE", byTurns("1", "2", "3", "4"))
	derive(adsl, "CODE", byTurns("01", "02", "03", "04", "05"))
	derive(adsl, "WEIGHT", byTurns("70", "85", "61", "99", "", "77", "90"))
	derive(adsl, "STOPVIS", byTurns("", "", "Week 8", "", "Week 12"))
	derive(adsl, "RESCVIS", byTurns("", "Week 12", "", "", "", "", ""))
	derive(adsl, "LONGER", func(row int) string { return fmt.Sprint(adsl.Column("TRTDURD").Numbers[row] + float64(row%4*20)) })
	derive(adsl, "EARLIER", func(row int) string { return fmt.Sprint(adsl.Column("TRTSDT").Numbers[row] + 3653 - float64(row%2*60)) })
	derive(adsl, "VISITED", func(row int) string {
		return fmt.Sprint(adsl.Column("TRTSDT").Numbers[row] + 3653 + float64(84+row%2*99))
	})
	derive(adsl, "STOPAT", byTurns("", "20", "", "5", "40"))
	derive(adsl, "SEEN", byTurns("01/02/2024", "02/01/2024"))
	for _, table := range study.Tables() {
		suffix := ""
		if table == adsl {
			suffix = "SL"
		}
		derive(table, "WORD"+suffix, byTurns("é"))
		derive(table, "AMOUNT"+suffix, byTurns("1,500", "2", "2", "2", "2"))
		if table == adsl {
			continue
		}
		derive(table, "OTHER", func(row int) string { return fmt.Sprint(20 + row*7%31) })
		derive(table, "FLAG", byTurns("Y", "Y", "N", "Y", "N"))
		derive(table, "DTYPE", byTurns(""))
	}
	derive(study.Scores, "BACKWARDS", func(row int) string { return fmt.Sprint(16 - study.Scores.Column("AVISITN").Numbers[row]) })
	f := saveStudy(t, study, "")
	for _, table := range study.Tables()[1:] {
		table.Column("DTYPE").Texts[3] = "LOCF"
		content, err := madeup.Formats[0].Save(table)
		testenv.Must(t, err)
		f.write(table.Name+"-locf", string(content))
	}
	for _, table := range madeup.New(4, 30).Tables()[1:] {
		content, err := madeup.Formats[0].Save(table)
		testenv.Must(t, err)
		f.write(table.Name+"-later", string(content))
	}
	f.write("grouped", "arm,time,event,n,entered,events,left\nPlacebo,1,1,9,60,9,2\nPlacebo,2,0,30,49,8,3\nLow dose,1,1,5,60,5,4\nLow dose,2,0,40,51,3,1\n")
	f.write("sans.ttf", string(liberationsansregular.TTF))
	f.write("frame.toml", strings.Replace(f.lacuna(0, "template appendix"), `"Summary"`, `"In brief"`, 1))
	return f
}

// keyAnalyses returns a pipeline file for each model, and for each analysis of a model that has several.
func keyAnalyses() map[string]keySet {
	common := keySet{
		"ingest.join.path": `"adsl"`, "ingest.subject": `"USUBJID"`, "ingest.arm": `"TRT01P"`, "ingest.control": `"Placebo"`,
		"fit.data": `"x"`,
	}
	repeated := common.with(keySet{
		"ingest.endpoint": `"repeated"`, "ingest.path": `"adqs"`, "ingest.visit": `"AVISIT"`, "ingest.outcome": `"AVAL"`, "ingest.baseline": `"BASE"`,
	})
	responders := repeated.with(keySet{"ingest.responder.change.at_most": "-3"})
	binary := common.with(keySet{
		"ingest.endpoint": `"binary"`, "ingest.path": `"adrs"`, "ingest.outcome": `{ AVALC = "Response" }`, "ingest.dropout": `{ AVALC = "Not Evaluable" }`,
	})
	times := common.with(keySet{
		"ingest.endpoint": `"time-to-event"`, "ingest.path": `"adtte"`, "ingest.time": `"AVAL"`, "ingest.event": "{ CNSR = 0 }", "ingest.planned": "90",
	})
	counts := common.with(keySet{
		"ingest.endpoint": `"count"`, "ingest.path": `"adce"`, "ingest.time": `"TRTDURD"`, "ingest.event": `{ CETERM = "Exacerbation" }`, "ingest.planned": "90",
	})
	slopes := common.with(keySet{
		"ingest.endpoint": `"slope"`, "ingest.path": `"adlb"`, "ingest.outcome": `"AVAL"`, "ingest.time": `"ADY"`,
		"ingest.followup": `"TRTDURD"`, "ingest.event": `{ LEFTFL = "Y" }`,
	})
	fit := func(model, draws string) keySet { return keySet{"fit.model": `"` + model + `"`, "fit.draws": draws} }
	brief := keySet{"fit.chains": "2", "fit.warmup": "20", "fit.thin": "1"}
	return map[string]keySet{
		"mmrm":         repeated.with(fit("mmrm", "")),
		"refbased":     repeated.with(fit("refbased", "10")),
		"jackknife":    repeated.with(fit("refbased", ""), keySet{"fit.inference": `"jackknife"`}),
		"mantel":       responders.with(fit("refbased", "10"), keySet{"fit.analysis": `"mantel-haenszel"`}),
		"logistic":     responders.with(fit("refbased", "10"), keySet{"fit.analysis": `"logistic"`}),
		"simple":       repeated.with(fit("simple", ""), keySet{"fit.assume.strategy": `"LOCF"`}),
		"nri":          responders.with(fit("simple", ""), keySet{"fit.analysis": `"mantel-haenszel"`, "fit.assume.strategy": `"NRI"`}),
		"chained":      repeated.with(fit("chained", "10")),
		"remission":    responders.with(fit("chained", "10"), keySet{"fit.analysis": `"mantel-haenszel"`}),
		"longitudinal": repeated.with(fit("longitudinal", "200"), brief),
		"mixture":      repeated.with(fit("mixture", "80"), brief, keySet{"fit.rivals": "false", "fit.components": "3", "fit.pseudo_subjects": "40"}),
		"binary":       binary.with(fit("binary", "200"), brief),
		"dichotomised": responders.with(fit("binary", "200"), brief),
		"enumeration":  binary.with(fit("enumeration", "")),
		"cox":          times.with(fit("cox", "10")),
		"survival":     times.with(fit("survival", "200")),
		"counts":       counts.with(fit("counts", "10")),
		"lwyy":         counts.with(fit("counts", "10"), keySet{"ingest.at": `"ASTDY"`, "fit.analysis": `"lwyy"`}),
		"slopes":       slopes.with(fit("slopes", "")),
	}
}

// keySection returns what a key's kind of section needs, if it is not one that every pipeline file has.
func keySection(key string) keySet {
	switch kind, _, _ := strings.Cut(key, "."); kind {
	case "sweep":
		return keySet{"sweep.fit": `"x"`}
	case "tipping":
		return keySet{"tipping.fit": `"x"`, "tipping.arm": `"High dose"`, "tipping.map": "false"}
	case "export":
		return keySet{"export.fit": `"x"`}
	}
	return nil
}
