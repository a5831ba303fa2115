package ingest

import (
	"errors"
	"slices"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// settleConditionDates shows each clause that states a date its column, before any row is judged by it.
func settleConditionDates(s *Settings, file File, joined *joinedFile, log *logbook) error {
	survey := &dateSurvey{settings: s, joined: joined}
	survey.clauses = slices.DeleteFunc(s.clauses(), func(c *condition.Clause) bool { return !c.HasDates() })
	if len(survey.clauses) == 0 {
		return nil
	}
	if _, err := file.scan(survey); err != nil && !errors.Is(err, errSurveyed) {
		return err
	}
	for _, c := range survey.clauses {
		tellNumbering(c.Column, &c.Dates, log)
	}
	return nil
}

// tellNumbering says when numbers are read as dates, since their origin is told by their size alone.
func tellNumbering(column string, dates *match.Dates, log *logbook) {
	if dates.Numbering() == "" {
		return
	}
	text := "The numbers in " + column + " are read as " + dates.Numbering() + "."
	if !slices.Contains(log.account.Remarks, text) {
		log.remark("%s", text)
	}
}

// dateSurvey is a visitor that reads only as far as it must.
type dateSurvey struct {
	settings *Settings
	joined   *joinedFile
	clauses  []*condition.Clause
	inMain   []location // by clause
	rows     int
}

var _ tabular.Visitor = (*dateSurvey)(nil)

var errSurveyed = errors.New("the dates are settled")

func (d *dateSurvey) Start(info tabular.Info) error {
	l, err := newLayout(d.settings, info, d.joined)
	if err != nil {
		return err
	}
	for _, c := range d.clauses {
		at := l.of(roleOf(c))
		c.Dates.Stated = at.dates
		if at.main < 0 {
			for _, row := range d.joined.rows {
				row.cells[at.joined].ShowTo(&c.Dates)
			}
		}
		d.inMain = append(d.inMain, at)
	}
	return nil
}

func (d *dateSurvey) Visit(_ int, row tabular.Row) error {
	const sample = 5000 // rows that show a column to need no settling
	d.rows++
	settled := d.rows >= sample
	for i, c := range d.clauses {
		if at := d.inMain[i]; at.main >= 0 {
			tabular.Glance(row, at.main).ShowTo(&c.Dates)
			settled = settled && c.Dates.Settled()
		}
	}
	if settled {
		return errSurveyed
	}
	return nil
}
