package codec

import (
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

type sample struct {
	Name   string
	Short  Floats
	First  Bulk
	Nested [][]struct{ Cells Bulk }
}

func TestUnpackGivesWhatWasPacked(t *testing.T) {
	want := sample{"a", Floats{1, 2}, Bulk{math.Inf(1), math.Pi}, [][]struct{ Cells Bulk }{{{Bulk{3}}, {Bulk{}}}, {{Bulk{4, 5, 6}}}}}
	packed, err := Pack(want)
	testenv.Must(t, err)
	for offset := range 8 {
		var moved Packed
		for _, piece := range packed {
			moved = append(moved, append(make([]byte, offset), piece...)[offset:])
		}
		var got sample
		if testenv.Must(t, moved.Unpack(&got)); !reflect.DeepEqual(got, want) {
			t.Errorf("at offset %d: got %+v, want %+v", offset, got, want)
		}
	}
	testenv.Fails(t, packed[:3].Unpack(new(sample)), "4 lists", "2 are stored")
}

func TestLongListsKeepTheirOrder(t *testing.T) {
	var want Long[int]
	for i := range 3*runLength + 1 {
		encoded, err := Encode(want)
		testenv.Must(t, err)
		var got Long[int]
		if testenv.Must(t, Decode(encoded, &got)); !slices.Equal(got, want) {
			t.Fatalf("got %v, want %v", got, want)
		}
		want = append(want, i)
	}
}
