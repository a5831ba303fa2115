package exhibit

import "testing"

func TestAHalfRoundsAwayFromZero(t *testing.T) {
	for _, c := range [][2]string{
		{Share(1, 16).String(), "1 (6.3)"}, {Share(41, 80).String(), "41 (51.3)"}, {Share(29, 2000).String(), "29 (1.5)"},
		{Numbers("#", 2, 1.005).String(), "1.01"}, {Numbers("#", 0, -2.5).String(), "−3"}, {Numbers("#", 2, 1.00499999).String(), "1.00"},
		{Numbers("#", 10, 1234.5).String(), "1234.5000000000"}, {Short(-0.125, 2), "−0.13"}, {Short(0.1, 9), "0.1"},
	} {
		if c[0] != c[1] {
			t.Errorf("got %s, want %s", c[0], c[1])
		}
	}
}
