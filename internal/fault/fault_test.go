package fault

import (
	"errors"
	"fmt"
	"io"
	"testing"
)

func TestTheCauseAndTheRemedyStayApart(t *testing.T) {
	inner := Cause("arm %s has no events", "A; B").Remedy("leave it out of %s", "arms")
	wrapped := Input("fit.main: %w", inner)
	if got := wrapped.Error(); got != "fit.main: arm A; B has no events; leave it out of arms" {
		t.Errorf("the text is %q", got)
	}
	if got := CauseOf(wrapped); got != "fit.main: arm A; B has no events" {
		t.Errorf("the cause is %q", got)
	}
	if got := RemedyOf(wrapped); got != "leave it out of arms" {
		t.Errorf("the remedy is %q", got)
	}
	if got := CauseOf(io.EOF); got != "EOF" || RemedyOf(io.EOF) != "" {
		t.Errorf("a plain error has the cause %q", got)
	}
}

func TestOnlyTheUsersFaultsAreInput(t *testing.T) {
	disk := Trouble("the disk is full: %w", io.ErrShortWrite).Remedy("free some space")
	data := Cause("a cell is blank").Remedy("fill it in")
	if IsInput(disk) || IsInput(nil) || !errors.Is(disk, io.ErrShortWrite) {
		t.Error("trouble is taken for input, or loses what it wraps")
	}
	for _, err := range []error{data, fmt.Errorf("%w", data), errors.Join(disk, data), Input("%w", disk)} {
		if !IsInput(err) {
			t.Errorf("%q is not taken for input", err)
		}
	}
}
