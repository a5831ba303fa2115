package natural

import (
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestLabelsGoInThePeoplesOrder(t *testing.T) {
	for _, pair := range [][2]string{{"Week 4", "Week 16"}, {"week 4", "Week 16"}, {"Day -7", "Day 1"}, {"Week-4", "Week-16"}, {"1.25", "1.5"}, {"007", "7"}, {"01-9", "01-10"}} {
		if Compare(pair[0], pair[1]) >= 0 {
			t.Errorf("%q should come before %q", pair[0], pair[1])
		}
	}
}

func TestCompareIsATotalOrder(t *testing.T) {
	label := rapid.StringMatching(`[aA \-.019]{0,5}`)
	testenv.Property(t, func(t *rapid.T) {
		a, b, c := label.Draw(t, "a"), label.Draw(t, "b"), label.Draw(t, "c")
		if Compare(a, b) != -Compare(b, a) || (Compare(a, b) == 0) != (a == b) || Compare(a, b) < 0 && Compare(b, c) < 0 && Compare(a, c) >= 0 {
			t.Fatal("not an order")
		}
	})
}
