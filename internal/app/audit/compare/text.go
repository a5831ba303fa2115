package compare

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
)

// shownMoves is how many estimates are listed unless all are asked for.
const shownMoves = 20

// Write puts the differences in words: the flips, then the fits and tipping points, then the rest.
func (d *Diff) Write(w io.Writer, all bool) {
	fmt.Fprintf(w, "From run %d of %s to run %d of %s\n", d.From.Number, d.From.Folder, d.To.Number, d.To.Folder)
	for _, note := range slices.Compact(slices.Concat(d.From.Notes(), d.To.Notes())) {
		fmt.Fprintln(w, note)
	}
	if d.ExecutableChanged {
		fmt.Fprintln(w, "The lacuna executable or the platform changed.")
	}
	for _, c := range d.Inputs {
		fmt.Fprintf(w, "Input %s: %s\n", c.Name, c.describe(12))
	}
	for _, m := range d.Subjects {
		writeSubjects(w, m.Stage, "added", m.Added)
		writeSubjects(w, m.Stage, "removed", m.Removed)
		writeSubjects(w, m.Stage, "changed", m.Changed)
	}
	for _, c := range d.Settings {
		fmt.Fprintf(w, "Setting %s: %s\n", c.Name, c.describe(70))
	}
	d.writeEstimates(w, all)
	switch {
	case d.Flipped:
		alert := d.Alert()
		fmt.Fprintln(w, strings.ToUpper(alert[:1])+alert[1:]+".")
	case d.Changed:
		total := d.Unchanged + len(d.Estimates)
		fmt.Fprintf(w, "No conclusion flipped; %d of %d estimates are identical.\n", d.Unchanged, total)
	case d.To.LaterFailure != nil:
		fmt.Fprintln(w, "These two runs' inputs, settings and results are identical; the latest run has no results.")
	default:
		fmt.Fprintln(w, "The inputs, settings and results are identical.")
	}
}

func writeSubjects(w io.Writer, stage, how string, ids []string) {
	if len(ids) > 0 {
		fmt.Fprintf(w, "Subjects of %s %s: %d (%s)\n", stage, how, len(ids), fault.List(ids, 10))
	}
}

// writeEstimates lists the moves that matter most, and sums up the rest.
func (d *Diff) writeEstimates(w io.Writer, all bool) {
	moves := slices.Clone(d.Estimates)
	slices.SortStableFunc(moves, func(a, b Move) int { return a.rank() - b.rank() })
	listed := 0
	largest := 0.0
	for _, m := range moves {
		if all || m.rank() <= 1 || (m.Primary && listed < shownMoves) {
			fmt.Fprintln(w, m.String())
			listed++
		} else if m.Errors != nil {
			largest = max(largest, math.Abs(*m.Errors))
		}
	}
	if rest := len(moves) - listed; rest > 0 {
		fmt.Fprintf(w, "%s changed, came or went, the furthest by %.1f Monte Carlo errors; --all lists them.\n",
			fault.Count(rest, "other estimate"), largest)
	}
}

// Alert says why Flipped is set. Like an error, it starts in lower case.
func (d *Diff) Alert() string {
	var claims []string
	for _, m := range d.Estimates {
		if m.Flipped && m.Quantity == results.AdjustedP {
			claims = append(claims, fmt.Sprintf("%q (%s → %s)", m.Scenario, m.Before.Conclusion, m.After.Conclusion))
		}
	}
	if claims != nil {
		count := fault.Count(len(claims), "claim")
		return "a conclusion flipped, and " + count + " changed status: " + fault.List(claims, 10)
	}
	if slices.ContainsFunc(d.Estimates, func(m Move) bool { return m.Flipped }) {
		return "a conclusion flipped"
	}
	return fmt.Sprintf("%s could not be matched in the later run, and may have flipped: an arm, "+
		"fit or scenario was renamed or removed",
		fault.Count(d.Unmatched, "conclusion"))
}

// Notes says what a comparison with the run leaves out.
func (r *Run) Notes() []string {
	var notes []string
	if f := r.LaterFailure; f != nil {
		note := fmt.Sprintf("NOTE: the latest run of %s, %d, is not compared, since it ended as %s",
			r.Folder, f.Number, f.Status)
		if f.Error != "" {
			note += ": " + strings.TrimSuffix(f.Error, ": ") // a command that failed may have said nothing
		}
		notes = append(notes, note)
	}
	if r.Unread != nil {
		notes = append(notes, "NOTE: the subjects of "+strings.Join(r.Unread, ", ")+
			" are not compared, since this account may not read them.")
	}
	return notes
}

func (c Change) describe(width int) string {
	cut := func(text string) string {
		if runes := []rune(text); len(runes) > width {
			return string(runes[:width]) + "…"
		}
		return text
	}
	switch {
	case c.Before == "":
		return "added (" + cut(c.After) + ")"
	case c.After == "":
		return "removed (" + cut(c.Before) + ")"
	}
	return cut(c.Before) + " → " + cut(c.After)
}

func (m Move) rank() int {
	switch {
	case m.Flipped:
		return 0
	case m.Quantity == results.AdjustedP:
		return 1
	case m.Primary && (m.Quantity == results.TippingPoint || strings.HasPrefix(m.Stage, "fit.")):
		return 1
	case m.Primary:
		return 2
	}
	return 3
}

func (s *Side) String() string {
	switch {
	case s == nil:
		return "absent"
	case s.Estimate == nil:
		return "none"
	case s.P != nil:
		return exhibit.Short(*s.Estimate, 4) + " (" + exhibit.PText(*s.P, s.PBound) + ")"
	}
	return exhibit.Short(*s.Estimate, 4)
}

func (m Move) String() string {
	parts := []string{m.Stage, m.Scenario, m.Quantity, m.Arm, m.Time}
	parts = slices.DeleteFunc(parts, func(part string) bool { return part == "" })
	label := strings.Join(parts, ", ")
	text := fmt.Sprintf("%s: %s → %s", label, m.Before, m.After)
	if m.Errors != nil {
		text += fmt.Sprintf(", by %.1f Monte Carlo errors", math.Abs(*m.Errors))
	} else if m.Change != nil {
		text += ", by " + exhibit.Short(*m.Change, 3)
	}
	if m.Flipped {
		return "FLIPPED " + text + ": " + m.Before.verdicts() + " → " + m.After.verdicts()
	}
	if m.unmatched() {
		return "UNMATCHED " + text + ": it was " + m.Before.verdicts()
	}
	if m.Primary && m.After != nil && (m.Before == nil || m.After.VerdictBefore != "") {
		return text + ": " + m.After.verdicts()
	}
	return text
}

func (s *Side) verdicts() string {
	switch {
	case s.VerdictBeyond != "":
		return fmt.Sprintf("%s (from %s to %s)", s.Conclusion, s.VerdictBefore, s.VerdictBeyond)
	case s.VerdictBefore != "":
		return fmt.Sprintf("%s (%s throughout)", s.Conclusion, s.VerdictBefore)
	}
	return s.Conclusion
}
