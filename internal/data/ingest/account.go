package ingest

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
)

// Account says what became of every row and subject.
type Account struct {
	Files    []FileAccount
	Rows     Ledger // of the main file
	Subjects Ledger
	Notes    []string
	// Remarks are the notes that also go in the terminal and on page one.
	Remarks  []string
	Warnings []string
	Estimand Estimand
	Events   *exhibit.Table // by arm and visit, if any are defined
}

func (a *Account) warn(format string, args ...any) {
	a.Warnings = append(a.Warnings, fmt.Sprintf(format, args...))
}

func (a *Account) remark(format string, args ...any) {
	a.Remarks = append(a.Remarks, fmt.Sprintf(format, args...))
}

// FileAccount describes a file that was read.
type FileAccount struct {
	Name   string
	Format string
	Rows   int
}

// Ledger balances: Read is Analysed plus every entry of Excluded.
type Ledger struct {
	Read     int
	Excluded []Entry
	Analysed int
}

// Entry is a number of rows or subjects that were set aside, and why.
type Entry struct {
	Reason string
	Count  int
}

func (l *Ledger) exclude(reason string, count int) {
	if count == 0 {
		return
	}
	i := slices.IndexFunc(l.Excluded, func(e Entry) bool { return e.Reason == reason })
	if i < 0 {
		i, l.Excluded = len(l.Excluded), append(l.Excluded, Entry{Reason: reason})
	}
	l.Excluded[i].Count += count
}

func (l *Ledger) check(what string) error {
	total := l.Analysed
	for _, e := range l.Excluded {
		total += e.Count
	}
	if total != l.Read {
		return fmt.Errorf("internal error: %d %s were read and %d are accounted for; please report it", l.Read, what, total)
	}
	return nil
}

// complaints gathers the places where the data go wrong, so that one error can list them.
type complaints struct {
	kinds []*complaint
}

type complaint struct {
	cause, remedy string
	places        []string
	count         int
	pairs         [][2]int // the lines of rows that clash
}

const placesShown = 6

func (c *complaints) add(cause, remedy, format string, args ...any) *complaint {
	i := slices.IndexFunc(c.kinds, func(k *complaint) bool { return k.cause == cause })
	if i < 0 {
		i, c.kinds = len(c.kinds), append(c.kinds, &complaint{cause: cause, remedy: remedy})
	}
	if kind := c.kinds[i]; len(kind.places) < placesShown {
		kind.places = append(kind.places, fmt.Sprintf(format, args...))
	}
	c.kinds[i].count++
	return c.kinds[i]
}

// clash adds a complaint about two rows, so that the error can say which columns tell them apart.
func (c *complaints) clash(lines [2]int, cause, remedy, format string, args ...any) {
	const sampled = 200
	if kind := c.add(cause, remedy, format, args...); len(kind.pairs) < sampled && lines[0] > 0 && lines[1] > 0 {
		kind.pairs = append(kind.pairs, lines)
	}
}

func (c *complaints) err(file string) error {
	text := ""
	for i, kind := range c.kinds[:min(len(c.kinds), placesShown)] {
		if i > 0 {
			text += "\n"
		}
		text += file + ": " + kind.cause + "; " + kind.remedy
		for _, place := range kind.places {
			text += "\n  " + place
		}
		if more := kind.count - len(kind.places); more > 0 {
			text += fmt.Sprintf("\n  and %d more", more)
		}
	}
	if text == "" {
		return nil
	}
	return fault.Input("%s", text)
}
