// Package fault holds the errors that a user can mend. Each has a cause and a remedy, which are kept apart so that
// a caller can quote the one without the other.
package fault

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// fault is written as "cause; remedy".
type fault struct {
	cause  error
	remedy string
	input  bool
}

func (f *fault) Error() string {
	if f.remedy == "" {
		return f.cause.Error()
	}
	return f.cause.Error() + "; " + f.remedy
}

func (f *fault) Unwrap() error { return f.cause }

// Draft is an error that still lacks its remedy.
type Draft struct {
	cause error
	input bool
}

// Cause starts an error that blames the usage, the pipeline file or the data.
func Cause(format string, args ...any) Draft {
	return Draft{cause: fmt.Errorf(format, args...), input: true}
}

// Trouble starts an error that blames nobody's input as yet, such as one of the disk or the cluster.
func Trouble(format string, args ...any) Draft {
	return Draft{cause: fmt.Errorf(format, args...)}
}

// Remedy completes the error with what the user can do about it.
func (d Draft) Remedy(format string, args ...any) error {
	return &fault{cause: d.cause, remedy: fmt.Sprintf(format, args...), input: d.input}
}

// Input is Cause for an error that needs no remedy, or that wraps one which has its own.
func Input(format string, args ...any) error {
	return &fault{cause: fmt.Errorf(format, args...), input: true}
}

// IsInput reports whether err was made by Cause or Input, or wraps such an error.
func IsInput(err error) bool {
	switch e := err.(type) { //nolint:errorlint // this is the walk that errors.As would make
	case *fault:
		return e.input || IsInput(e.cause)
	case interface{ Unwrap() error }:
		return IsInput(e.Unwrap())
	case interface{ Unwrap() []error }:
		return slices.ContainsFunc(e.Unwrap(), IsInput)
	}
	return false
}

// RemedyOf returns the remedy of an error, or of the nearest one that it wraps, or "".
func RemedyOf(err error) string {
	var f *fault
	if !errors.As(err, &f) {
		return ""
	}
	if f.remedy == "" {
		return RemedyOf(f.cause)
	}
	return f.remedy
}

// CauseOf returns an error's text without its remedy. Whatever wraps it adds a place in front, and that stays.
func CauseOf(err error) string {
	return strings.TrimSuffix(err.Error(), "; "+RemedyOf(err))
}
