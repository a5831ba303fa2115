package ingest

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// labelsOf returns each subject's value of a column of names, with one spelling for each name.
func labelsOf(r role, subjects []*subject, log *logbook) []string {
	labels := make([]string, len(subjects))
	if !r.set() {
		return labels
	}
	spellings := match.NewSpellings()
	for i, s := range subjects {
		labels[i] = s.value(r).Label()
		spellings.Add(labels[i], 1)
	}
	for i, label := range labels {
		labels[i] = spellings.Usual(label)
	}
	questionSpellings(r, spellings, log)
	return labels
}

// questionSpellings says which texts of a column are taken as one value, and which nearly are.
func questionSpellings(r role, spellings *match.Spellings, log *logbook) {
	tellPooled(r, spellings, log)
	if sets := spellings.Lookalikes(); len(sets) > 0 {
		log.warn("Some values of %s differ only in punctuation, and are kept apart: %s.", r.column, listSets(sets)).
			remedy("If they are one, spell them alike.")
	}
}

// tellPooled warns where letter case could matter, as it does between the genotypes Aa and aa.
func tellPooled(r role, spellings *match.Spellings, log *logbook) {
	pooled := spellings.Pooled()
	if len(pooled) == 0 {
		return
	}
	const text = "Some values of %s are spelt in several ways, which are taken as one: %s."
	if r.key == "reason" || r.key == "visit" {
		log.remark(text, r.column, listSets(pooled))
	} else {
		log.warn(text, r.column, listSets(pooled)).remedy("If they differ, give them other names.")
	}
}

func listSets(sets [][]string) string {
	const shown = 3
	var texts []string
	for _, set := range sets[:min(len(sets), shown)] {
		texts = append(texts, listSet(set))
	}
	if len(sets) > shown {
		texts = append(texts, "and "+fault.Count(len(sets)-shown, "more value"))
	}
	return strings.Join(texts, "; ")
}

// listSet writes the spellings of one value: "Low dose" and "LOW DOSE".
func listSet(set []string) string {
	const shown = 4
	var parts []string
	for _, spelling := range set[:min(len(set), shown)] {
		parts = append(parts, strconv.Quote(spelling))
	}
	if len(set) > shown {
		parts = append(parts, strconv.Itoa(len(set)-shown)+" more")
	}
	return strings.Join(parts, " and ")
}

// ifSpelt returns the remedy for a cell that is missing only because of how missing values are spelt, or "".
func ifSpelt(cell placed) string {
	text := cell.Written()
	if _, isCode := cell.Code(); isCode {
		return "if " + text + " is a real value there, give missing by column, as in missing = { AVAL = " + text + " }"
	}
	if strings.EqualFold(text, "NA") && cell.Parsed().Kind == tabular.Missing {
		return `if NA is a real value, set missing = [""]`
	}
	return ""
}

// questionNA warns of a category NA, such as North America, that is read as no value.
func questionNA(s *Settings, r role, subjects []*subject, labels []string, log *logbook) {
	count := 0
	for _, subject := range subjects {
		if cell := subject.value(r); cell.Kind == tabular.Missing && cell.Written() == "NA" {
			count += subject.copies
		}
	}
	declared := match.Among("NA", slices.Concat(s.file.options.Missing, s.joined.options.Missing))
	if count > 0 && !declared && slices.ContainsFunc(labels, isWord) {
		log.warn("%s is NA in %s, and NA is read as no value.", r.column, fault.Count(count, "subject")).
			remedy(`If NA is a category, set missing = [""] for its file; if it is not, set missing = ["NA"].`)
	}
}

// isWord reports whether a label is text, and not a number.
func isWord(label string) bool {
	return tabular.Spelling{Decimal: '.'}.Parse(label).Kind == tabular.Text
}
