// Package codec turns stage outputs into bytes that depend on their values alone.
package codec

import (
	"bytes"
	"encoding"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/fxamacker/cbor/v2"
)

// CBOR rather than gob, whose type numbers depend on what the process encoded earlier, and
// rather than JSON, which has no infinity.
var (
	encoder, _ = cbor.EncOptions{Sort: cbor.SortCanonical}.UserBufferEncMode()
	decoder, _ = cbor.DecOptions{
		MaxArrayElements: math.MaxInt32,
		MaxMapPairs:      math.MaxInt32,
		UTF8:             cbor.UTF8DecodeInvalid,
	}.DecMode()
)

// buffers have grown already. Growing one afresh touches several times the memory that it ends with.
var buffers = sync.Pool{New: func() any { return new(bytes.Buffer) }}

// Encode returns the bytes of v's exported fields.
func Encode(v any) ([]byte, error) {
	data := buffers.Get().(*bytes.Buffer)
	data.Reset()
	if err := encoder.MarshalToBuffer(v, data); err != nil {
		return nil, fmt.Errorf("encoding %T: %w", v, err)
	}
	if data.Len() > 1<<18 {
		return data.Bytes(), nil // too much to copy
	}
	defer buffers.Put(data)
	return bytes.Clone(data.Bytes()), nil
}

// Decode fills v, a pointer, from the bytes that Encode gave.
func Decode(data []byte, v any) error {
	if err := decoder.Unmarshal(data, v); err != nil {
		return fmt.Errorf("decoding %T: %w", v, err)
	}
	return nil
}

// Floats is a long list of numbers, stored as one block for speed.
type Floats []float64

var (
	_ encoding.BinaryMarshaler   = Floats(nil)
	_ encoding.BinaryUnmarshaler = (*Floats)(nil)
)

// MarshalBinary implements encoding.BinaryMarshaler.
func (f Floats) MarshalBinary() ([]byte, error) {
	data := make([]byte, 8*len(f))
	for i, x := range f {
		binary.LittleEndian.PutUint64(data[8*i:], math.Float64bits(x))
	}
	return data, nil
}

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (f *Floats) UnmarshalBinary(data []byte) error {
	if len(data)%8 != 0 {
		return errors.New("a block of numbers is cut short")
	}
	*f = make(Floats, len(data)/8)
	for i := range *f {
		(*f)[i] = math.Float64frombits(binary.LittleEndian.Uint64(data[8*i:]))
	}
	return nil
}
