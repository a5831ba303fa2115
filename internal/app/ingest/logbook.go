package ingest

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/lacuna/lacuna/internal/app/condition"
	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/natural"
	"github.com/lacuna/lacuna/internal/tabular"
)

// logbook is the one thing that all the phases write to: the account, and the problems that will stop the run.
type logbook struct {
	account  Account
	problems complaints
	counted  []countedRemark

	// What it takes to say where a problem is.
	file       File
	joinedName string
	layout     *layout
}

// warn adds a warning with this cause to the account. If it has a remedy, that is given to the result.
func (l *logbook) warn(format string, args ...any) warned {
	l.account.Warnings = append(l.account.Warnings, fault.Warning{Cause: fmt.Sprintf(format, args...)})
	anonymous := slices.Clone(args)
	for i, arg := range args {
		if _, names := arg.(subjectIDs); names {
			anonymous[i] = "ids withheld"
		}
	}
	if named, without := fmt.Sprintf(format, args...), fmt.Sprintf(format, anonymous...); named != without {
		l.account.Anonymous = append(l.account.Anonymous, named, without)
	}
	return warned{account: &l.account, index: len(l.account.Warnings) - 1}
}

// subjectIDs is the part of a warning that names subjects.
type subjectIDs string

// warned is a warning that is in the account.
type warned struct {
	account *Account
	index   int
}

// remedy says what the user can do about it.
func (w warned) remedy(format string, args ...any) {
	w.account.Warnings[w.index].Remedy = fmt.Sprintf(format, args...)
}

func (l *logbook) remark(format string, args ...any) {
	l.account.Remarks = append(l.account.Remarks, fmt.Sprintf(format, args...))
}

// countedRemark is one of the account's remarks that counts subjects by arm.
type countedRemark struct {
	index  int
	format string
	counts armCounts
}

// remarkOn adds a remark whose one argument is a count by arm.
func (l *logbook) remarkOn(format string, counts armCounts) {
	l.counted = append(l.counted, countedRemark{index: len(l.account.Remarks), format: format, counts: counts})
	l.remark(format, counts)
}

// orderRemarks names the arms in the order of the report's tables, which is known only once all has been read.
func (l *logbook) orderRemarks(order []string) {
	for _, r := range l.counted {
		l.account.Remarks[r.index] = fmt.Sprintf(r.format, r.counts.inOrder("subject", order))
	}
}

func (l *logbook) note(text string) { l.account.Notes = append(l.account.Notes, text) }

// err returns the problems so far.
func (l *logbook) err() error {
	if err := l.explainClashes(); err != nil {
		return err
	}
	return l.problems.err(l.file.Name)
}

// placed is a cell and its line in the main file, or minus its line in the joined one.
type placed struct {
	tabular.Cell
	line int
}

func (l *logbook) at(line int) string {
	switch {
	case line == 0:
		return l.joinedName
	case line < 0:
		return BaseName(l.joinedName) + ", " + l.layout.joined.info.Unit + " " + strconv.Itoa(-line)
	}
	return l.layout.main.Unit + " " + strconv.Itoa(line)
}

// whereIs says where a subject can be looked up.
func (l *logbook) whereIs(s *subject) string {
	switch {
	case s.id == "":
		return l.at(s.line)
	case len(s.records) == 0:
		return "subject " + s.id + ", who has no rows left"
	}
	return "subject " + s.id + " (" + l.at(s.records[0].line) + ")"
}

// nameOf returns a subject's id, or else its row.
func (l *logbook) nameOf(s *subject) string {
	if s.id == "" {
		return l.at(s.line)
	}
	return s.id
}

// badCell notes a problem with one cell.
func (l *logbook) badCell(cell placed, cause, remedy string) {
	l.problems.add(cause, remedy, "%s: %q", l.at(cell.line), cell.Written())
}

// badSubject notes a problem with one subject.
func (l *logbook) badSubject(s *subject, cause, remedy string) {
	l.problems.add(cause, remedy, "%s", l.whereIs(s))
}

// duplicate notes two rows of a subject that should be one.
func (l *logbook) duplicate(s *subject, what string, first, second *record, detail string) {
	l.problems.clash([2]int{first.line, second.line},
		"a subject has two rows"+what, "they differ only in what is analysed, so remove or average them",
		"%ss %d and %d: subject %s%s", l.layout.main.Unit, first.line, second.line, s.id, detail)
}

// exclude takes a subject and its rows out of the analysis.
func (l *logbook) exclude(s *subject, reason string) {
	l.account.Subjects.exclude(reason, s.copies)
	l.account.Rows.exclude("Of subjects who were excluded", len(s.records))
	l.account.Excluded = append(l.account.Excluded, Exclusion{
		Subject: l.nameOf(s),
		Arm:     s.arm,
		Reason:  reason,
		Count:   s.copies,
	})
}

// meets tests a cell, and complains of one that a bound cannot be compared with.
func (l *logbook) meets(c *condition.Clause, cell placed) bool {
	holds, err := c.Holds(cell.Cell)
	switch {
	case err == nil:
	case c.HasDates():
		l.badDate(roleOf(c), cell, err)
	default:
		l.badCell(cell, c.Column+" cannot be compared, as "+c.Key+" asks with "+c.Text,
			"correct the value, list it under missing, or set decimal")
	}
	return holds
}

func (l *logbook) badDate(r role, cell placed, err error) {
	l.badCell(cell, r.name()+" "+err.Error(), match.Remedy(err))
}

// number returns a cell's number, or NaN if it is missing.
func (l *logbook) number(cell placed, r role) float64 {
	parsed := cell.Parsed()
	switch {
	case parsed.Kind == tabular.Missing:
	case parsed.Kind == tabular.Number && math.Abs(parsed.Number) <= 1e30:
		return parsed.Number
	case cell.Ambiguous():
		l.badCell(cell, r.column+" has a number whose mark could separate decimals or thousands",
			`set decimal to "." or ","`)
	default:
		l.badCell(cell, r.name()+" must be a number",
			"correct the value, or list it under missing if it means that there is none")
	}
	return math.NaN()
}

// duration returns a time, which must not be negative.
func (l *logbook) duration(cell placed, r role) float64 {
	x := l.number(cell, r)
	if x < 0 {
		l.badCell(cell, r.name()+" is negative",
			"times count from randomisation: correct it, or filter the row out with where")
	}
	return x
}

// headcount returns a number of subjects.
func (l *logbook) headcount(cell placed, r role) int {
	x := l.number(cell, r)
	if !(x >= 0 && x == math.Trunc(x) && x <= MaxSubjects) {
		l.badCell(cell, r.name()+" must be a whole number of subjects, at most 2,000,000", "correct it")
		return 0
	}
	return int(x)
}

// armCounts counts subjects by the name of their arm.
type armCounts map[string]int

var _ fmt.Stringer = armCounts{}

func (c armCounts) total() (total int) {
	for _, count := range c {
		total += count
	}
	return total
}

// String writes "8 subjects (3 in Drug, 5 in Placebo)".
func (c armCounts) String() string { return c.of("subject") }

func (c armCounts) of(noun string) string { return c.inOrder(noun, nil) }

// inOrder names these arms first, and any others after them.
func (c armCounts) inOrder(noun string, order []string) string {
	others := slices.DeleteFunc(slices.SortedFunc(maps.Keys(c), natural.Compare),
		func(arm string) bool { return slices.Contains(order, arm) })
	var parts []string
	for _, arm := range slices.Concat(order, others) {
		if _, counted := c[arm]; !counted {
			continue
		}
		if arm == "" {
			parts = append(parts, fmt.Sprintf("%d without an arm", c[arm]))
		} else {
			parts = append(parts, fmt.Sprintf("%d in %s", c[arm], exhibit.ArmName(arm)))
		}
	}
	return fault.Count(c.total(), noun) + " (" + fault.List(parts, MaxArms) + ")"
}

func tooManySubjects(file string) error {
	return fault.Cause("%s: there are more subjects than the limit of %d", file, MaxSubjects).
		Remedy("check the subject and count columns")
}
