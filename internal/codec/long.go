package codec

import (
	"slices"

	"golang.org/x/sync/errgroup"
)

// Long is a list that is encoded and decoded in runs, side by side.
type Long[T any] []T

const runLength = 16

// MarshalCBOR implements cbor.Marshaler.
func (l Long[T]) MarshalCBOR() ([]byte, error) {
	runs := slices.Collect(slices.Chunk([]T(l), runLength))
	encoded := make([][]byte, len(runs))
	var group errgroup.Group
	for i, run := range runs {
		group.Go(func() (err error) {
			encoded[i], err = Encode(run)
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return Encode(encoded)
}

// UnmarshalCBOR implements cbor.Unmarshaler.
func (l *Long[T]) UnmarshalCBOR(data []byte) error {
	var encoded [][]byte
	if err := Decode(data, &encoded); err != nil {
		return err
	}
	runs := make([][]T, len(encoded))
	var group errgroup.Group
	for i := range runs {
		group.Go(func() error { return Decode(encoded[i], &runs[i]) })
	}
	err := group.Wait()
	*l = slices.Concat(runs...)
	return err
}
