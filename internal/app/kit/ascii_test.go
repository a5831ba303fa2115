package kit

import (
	"slices"
	"testing"
)

func TestDistinctValuesStayDistinctInASCII(t *testing.T) {
	got := distinctASCII([]string{"é", "è", "e", "e (2)", "≠1", "性", "Größe"})
	want := []string{"e (4)", "e (3)", "e", "e (2)", "!=1", "[U+6027]", "Grosse"}
	if !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
