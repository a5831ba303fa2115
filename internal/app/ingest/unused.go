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
	options := file.options
	for _, k := range []struct {
		key, value string
		formats    []string
	}{
		{key: "sheet", value: options.Sheet, formats: []string{"xlsx"}},
		{key: "member", value: options.Member, formats: []string{"SAS transport"}},
		{key: "delimiter", value: options.Delimiter, formats: []string{"text"}},
		{key: "encoding", value: options.Encoding, formats: []string{"text", "SAS transport", "sas7bdat"}},
	} {
		if k.value != "" && !slices.ContainsFunc(k.formats, func(format string) bool { return strings.HasPrefix(info.Format, format) }) {
			format, _, _ := strings.Cut(info.Format, ",")
			log.unused(prefix+k.key, "the format of "+BaseName(file.Name)+" is "+format)
		}
	}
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
	return slices.ContainsFunc(s.where.Clauses(), func(c *condition.Clause) bool { return strings.EqualFold(c.Column, column) })
}
