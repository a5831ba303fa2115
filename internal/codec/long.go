package codec

import (
	"bytes"
	"context"
	"slices"

	"github.com/fxamacker/cbor/v2"

	"github.com/lacuna/lacuna/internal/parallel"
)

// Long is a list that is encoded and decoded in runs, side by side.
type Long[T any] []T

var (
	_ cbor.Marshaler   = Long[int](nil)
	_ cbor.Unmarshaler = (*Long[int])(nil)
)

const runLength = 16

// MarshalCBOR implements cbor.Marshaler.
func (l Long[T]) MarshalCBOR() ([]byte, error) {
	runs := slices.Collect(slices.Chunk([]T(l), runLength))
	encoded := make([][]byte, len(runs))
	err := parallel.For(context.Background(), len(runs), func(_ context.Context, i int) (err error) {
		encoded[i], err = Encode(runs[i])
		return err
	})
	if err != nil {
		return nil, err
	}
	const head = 9 // the most bytes that CBOR puts before a list or a run
	size := head
	for _, run := range encoded {
		size += head + len(run)
	}
	data := bytes.NewBuffer(make([]byte, 0, size))
	err = encoder.MarshalToBuffer(encoded, data)
	return data.Bytes(), err
}

// UnmarshalCBOR implements cbor.Unmarshaler.
func (l *Long[T]) UnmarshalCBOR(data []byte) error {
	var encoded [][]byte
	if err := Decode(data, &encoded); err != nil {
		return err
	}
	runs := make([][]T, len(encoded))
	err := parallel.For(context.Background(), len(runs), func(_ context.Context, i int) error {
		return Decode(encoded[i], &runs[i])
	})
	*l = slices.Concat(runs...)
	return err
}
