package transport

import (
	"math"
	"testing"
)

func TestIBMNumbers(t *testing.T) {
	for raw, want := range map[string]float64{
		"\x00\x00\x00\x00\x00\x00\x00\x00": 0, "\x80\x00\x00": 0, "\x41\x10\x00": 1, "\xc2\x76\xa0": -118.625, "\x40\x19\x99\x99\x99\x99\x99\x9a": 0.1,
		"\x2e\x10\x00": math.Ldexp(1, -76), // starts like a missing value, and is none
	} {
		if got := ibmFloat([]byte(raw)); got != want {
			t.Errorf("% x is %v, want %v", raw, got, want)
		}
	}
	for _, code := range []byte("._AZ") {
		if got := ibmFloat([]byte{code, 0, 0}); !math.IsNaN(got) {
			t.Errorf("the missing value %c is %v", code, got)
		}
	}
}
