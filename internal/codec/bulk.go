package codec

import (
	"fmt"
	"reflect"
	"unsafe"

	"github.com/fxamacker/cbor/v2"
)

// Bulk is a list of numbers that is too large to copy. Pack leaves it where it is, in this
// processor's byte order, so it belongs in the cache alone, whose keys include the processor.
type Bulk []float64

var _ cbor.Marshaler = Bulk(nil)

// MarshalCBOR writes null, since the numbers go in a piece of their own.
func (Bulk) MarshalCBOR() ([]byte, error) { return []byte{0xf6}, nil }

// Packed is a value's encoding, and then the bytes of each Bulk in it. It shares their memory, so
// neither may be changed afterwards.
type Packed [][]byte

// Pack encodes v, whose Bulks are in slices and exported fields.
func Pack(v any) (Packed, error) {
	encoded, err := Encode(v)
	packed := Packed{encoded}
	for _, bulk := range bulks(reflect.ValueOf(v)) {
		packed = append(packed, bytesOf(bulk.Interface().(Bulk)))
	}
	return packed, err
}

// Unpack fills v, a pointer, from what Pack gave.
func (p Packed) Unpack(v any) error {
	if err := Decode(p[0], v); err != nil {
		return err
	}
	targets := bulks(reflect.ValueOf(v).Elem())
	if len(targets) != len(p)-1 {
		return fmt.Errorf("decoding %T: it has %d lists of numbers, and %d are stored", v, len(targets), len(p)-1)
	}
	for i, target := range targets {
		target.Set(reflect.ValueOf(bulkOf(p[1+i])))
	}
	return nil
}

func bulks(v reflect.Value) (found []reflect.Value) {
	switch {
	case v.Type() == reflect.TypeFor[Bulk]():
		return []reflect.Value{v}
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if field.IsExported() || field.Anonymous {
				found = append(found, bulks(value)...)
			}
		}
	case v.Kind() == reflect.Slice && mayHoldBulk(v.Type().Elem()):
		for _, item := range v.Seq2() {
			found = append(found, bulks(item)...)
		}
	}
	return found
}

func mayHoldBulk(t reflect.Type) bool { return t.Kind() == reflect.Slice || t.Kind() == reflect.Struct }

func bytesOf(b Bulk) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(b))), 8*len(b))
}

func bulkOf(data []byte) Bulk {
	if start := unsafe.Pointer(unsafe.SliceData(data)); len(data) >= 8 && uintptr(start)%8 == 0 {
		return unsafe.Slice((*float64)(start), len(data)/8)
	}
	aligned := make(Bulk, len(data)/8)
	copy(bytesOf(aligned), data)
	return aligned
}
