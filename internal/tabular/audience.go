package tabular

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
)

// Listener is one of several visitors of a single reading, and what came of it for that one.
type Listener struct {
	Visitor
	// Wants says, once the columns are known, whether this reading will do. If not, the listener is Passed over.
	Wants  func(Info) bool
	Passed bool

	Err     error // that stopped it
	Refusal error // of a cell that it asked for, without the file's name
	// Guessed and Warnings are those of the cells that it asked for.
	Guessed  bool
	Warnings []fault.Warning
}

func (l *Listener) isListening() bool { return !l.Passed && l.Err == nil && l.Refusal == nil }

// Audience hands one reading to several listeners. Each gets what it would have got alone: a doubtful cell counts
// only for those who ask for it.
type Audience struct {
	Reading   *Reading
	Listeners []*Listener
}

// ErrNobodyListens ends a reading once every listener has stopped.
var ErrNobodyListens = errors.New("every visitor has stopped")

// Start implements Visitor.
func (a *Audience) Start(info Info) error {
	for _, l := range a.Listeners {
		l.Passed = !l.Wants(info)
		if !l.Passed {
			l.Err = l.Start(info)
		}
	}
	return a.goesOn()
}

// Visit implements Visitor.
func (a *Audience) Visit(line int, row Row) error {
	r := a.Reading
	text, doubt, warnings := *r.Text, r.doubt, r.Info.Warnings
	for _, l := range a.Listeners {
		if !l.isListening() {
			continue
		}
		r.Info.Warnings = l.Warnings
		l.Err = l.Visit(line, row)
		if err := cmp.Or(r.Text.refusal(), r.doubt.Refusal); err != nil {
			l.Err = nil
			l.Refusal = fmt.Errorf("%s %d: %w", r.Info.Unit, line, err)
		}
		l.Guessed = l.Guessed || r.Text.Guessed
		l.Warnings = r.Info.Warnings
		*r.Text, r.doubt, r.Info.Warnings = text, doubt, warnings
	}
	return a.goesOn()
}

func (a *Audience) goesOn() error {
	if slices.ContainsFunc(a.Listeners, (*Listener).isListening) {
		return nil
	}
	return ErrNobodyListens
}
