package pipeline

import (
	"io"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestAFileReplacedAfterHashingIsNotParsedAsTheHashedOne(t *testing.T) {
	dir := t.TempDir()
	testenv.Write(t, dir, "d.csv", "before")
	p, err := Open(testenv.Write(t, dir, "p.toml", "path = 'd.csv'"), dir)
	testenv.Must(t, err)
	input := p.Input(p.Config.Root(), p.Config.Root().Peek("path"))
	testenv.Must(t, input.Read(func(io.Reader) error { return nil }))
	testenv.Fails(t, input.Read(func(io.Reader) error {
		testenv.Write(t, dir, "d.csv", "after!")
		return nil
	}), "d.csv changed while it was being read")
}
