package ingest

import (
	"errors"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Account says what became of every row and subject.
type Account struct {
	Files    []FileAccount
	Rows     Ledger // of the main file
	Subjects Ledger
	Notes    []string
	// Remarks are the notes that also go in the terminal and on page one.
	Remarks  []string
	Warnings []fault.Warning
	// Anonymous has pairs of texts: the cause of a warning that names subjects, and the same without their ids.
	Anonymous []string
	Estimand  Estimand
	// Unused holds the warnings about keys, which are for the terminal alone.
	Unused []string `cbor:"-"`
	// Excluded names the subjects who are not analysed. It is subject-level data, so no summary holds it.
	Excluded []Exclusion `cbor:"-"`
	Codes    Codes       `cbor:"-"`
}

// Exclusion is a subject who is not analysed, or in a file without ids a row that stands for Count of them.
type Exclusion struct {
	Subject, Arm, Reason string
	Count                int
}

func (a *Account) addFile(name string, info tabular.Info, rows int) {
	name = BaseName(name)
	a.Files = append(a.Files, FileAccount{Name: name, Format: info.Format, Rows: rows})
	for _, warning := range info.Warnings {
		warning.Cause = name + ": " + warning.Cause
		a.Warnings = append(a.Warnings, warning)
	}
	for _, note := range info.Notes {
		a.Notes = append(a.Notes, name+": "+note+".")
	}
}

// balance fails if a row or a subject has been lost.
func (a *Account) balance() error {
	return errors.Join(a.Rows.check("rows"), a.Subjects.check("subjects"))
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
		i = len(l.Excluded)
		l.Excluded = append(l.Excluded, Entry{Reason: reason})
	}
	l.Excluded[i].Count += count
}

func (l *Ledger) check(what string) error {
	total := l.Analysed
	for _, e := range l.Excluded {
		total += e.Count
	}
	if total != l.Read {
		return fault.Trouble("internal error: %d %s were read and %d are accounted for", l.Read, what, total).
			Remedy("please report it")
	}
	return nil
}
