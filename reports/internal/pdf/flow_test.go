package pdf

import (
	"testing"
)

func TestATableTooLongToKeepTogetherStillOpensWithARow(t *testing.T) {
	heading, row := item{height: 20, keep: true}, item{height: 300, keep: true, repeat: []item{}}
	if got := together([]item{heading, row, {height: 3}, row}, 650); got != 323 {
		t.Errorf("a table that fits needs %v, want 323", got)
	}
	if got := together([]item{heading, heading, row, row, row}, 650); got != 340 {
		t.Errorf("a longer one needs %v, want its header and first row, 340", got)
	}
}
