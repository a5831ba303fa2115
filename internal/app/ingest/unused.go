package ingest

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/tabular"
)

// A key is questioned if no values in these files could give it an effect. One that guards against what the
// next database lock may hold, such as a missing code or incomplete, is not.

func (l *logbook) unused(key, why string) {
	l.account.Unused = append(l.account.Unused, config.UnusedText(key, why))
}

// questionReaderKeys warns of those that are for another format. prefix leads to a joined file's.
func questionReaderKeys(prefix string, file File, info tabular.Info, log *logbook) {
	question := func(key, value string, families ...tabular.Family) {
		if value != "" && !slices.Contains(families, info.Family) {
			log.unused(prefix+key, "the format of "+BaseName(file.Name)+" is "+info.FormatName)
		}
	}
	options := file.options
	question("sheet", options.Sheet, tabular.Workbook)
	question("member", options.Member, tabular.Transport)
	question("delimiter", options.Delimiter, tabular.Delimited)
	question("encoding", options.Encoding, tabular.Delimited, tabular.Transport, tabular.SAS7BDAT)
}

// questionKeys warns of the keys that the files' columns, or the other keys, leave nothing to act on.
func questionKeys(s *Settings, l *layout, log *logbook) {
	questionReaderKeys("", s.file, l.main, log)
	if s.hasJoin() {
		questionReaderKeys("join.", s.joined, l.joined.info, log)
	}
	readsDates := slices.ContainsFunc(s.clauses(), (*condition.Clause).HasDates) ||
		slices.ContainsFunc(s.intercurrent, func(e *intercurrent) bool { return e.time.set() })
	if !readsDates && (s.file.options.Dates != "" || s.joined.options.Dates != "") {
		log.unused("dates", "no condition or intercurrent event reads a date")
	}
	switch {
	case s.imputed == stop:
	case implied(l.main.Columns, "DTYPE") < 0:
		log.unused("imputed", BaseName(s.file.Name)+" has no column DTYPE")
	case s.imputed == drop && s.filtersOn("DTYPE"):
		log.unused("imputed", "where says which values of DTYPE to keep")
	}
}

// filtersOn reports whether where has a clause on a column.
func (s *Settings) filtersOn(column string) bool {
	isOnColumn := func(c *condition.Clause) bool { return strings.EqualFold(c.Column, column) }
	return slices.ContainsFunc(s.where.Clauses(), isOnColumn)
}
