package format

import (
	"reflect"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/tabular"
)

// Request is what Scan takes, and what it gives.
type Request struct {
	Name    string
	Source  tabular.Source
	Options tabular.Options
	Visitor tabular.Visitor

	Info tabular.Info
	Err  error
}

// ScanAll gives each request what Scan would, and reads a file once for all those that read it in the same way.
func ScanAll(requests []*Request) {
	for len(requests) > 0 {
		var together, later []*Request
		for _, r := range requests {
			if r.readsAs(requests[0]) {
				together = append(together, r)
			} else {
				later = append(later, r)
			}
		}
		requests = slices.Concat(later, scanTogether(together))
	}
}

// readsAs leaves out the columns that are expected, which matter only if they would lead to another header.
func (r *Request) readsAs(first *Request) bool {
	options := r.Options
	options.Expected = first.Options.Expected
	return r.Name == first.Name && reflect.DeepEqual(options, first.Options)
}

// suits reports whether the header that was found for another request is the one that this would have found.
func (r *Request) suits(info tabular.Info, first *Request) bool {
	if slices.Equal(r.Options.Expected, first.Options.Expected) {
		return true
	}
	switch info.Family {
	case tabular.Workbook:
		return false // the columns also choose the sheet
	case tabular.Delimited:
		// They also find a header below other text, and a row that has two of them is that header.
		found := 0
		for _, c := range info.Columns {
			isItsName := func(name string) bool { return strings.EqualFold(c.Name, name) }
			if slices.ContainsFunc(r.Options.Expected, isItsName) {
				found++
			}
		}
		return found >= 2
	default:
		return true
	}
}

// scanTogether returns the requests that turned out to need a reading of their own.
func scanTogether(requests []*Request) (passed []*Request) {
	first := requests[0]
	if len(requests) == 1 {
		first.Info, first.Err = Scan(first.Name, first.Source, first.Options, first.Visitor)
		return nil
	}
	audience := new(tabular.Audience)
	for _, r := range requests {
		audience.Listeners = append(audience.Listeners, &tabular.Listener{
			Visitor: r.Visitor,
			Wants:   func(info tabular.Info) bool { return r.suits(info, first) },
		})
	}
	var info tabular.Info
	reading, err := tabular.NewReading(first.Options, audience)
	if err == nil {
		audience.Reading = reading
		info, err = scan(first.Name, first.Source, reading)
	} else {
		err = fault.Input("%s: %w", first.Name, err)
	}
	for i, l := range audience.Listeners {
		if l.Passed {
			passed = append(passed, requests[i])
		} else {
			requests[i].conclude(l, info, err)
		}
	}
	return passed
}

func (r *Request) conclude(l *tabular.Listener, info tabular.Info, err error) {
	r.Info = info
	r.Info.Warnings = slices.Concat(l.Warnings, info.Warnings)
	r.Info.Notes = slices.Clone(info.Notes)
	if l.Guessed && !slices.Contains(info.Notes, guessedEncoding) {
		r.Info.Notes = append(r.Info.Notes, guessedEncoding)
	}
	switch {
	case l.Refusal != nil:
		r.Err = fault.Input("%s: %w", r.Name, l.Refusal)
	case l.Err != nil:
		r.Err = l.Err
	default:
		r.Err = err
	}
}
