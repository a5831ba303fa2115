package store

import (
	"os"
	"testing"
	"time"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestARecalledHashFollowsAChangeThatKeepsTheSizeAndDate(t *testing.T) {
	defer func(usual time.Duration) { settled = usual }(settled)
	settled = 20 * time.Millisecond
	dir := t.TempDir()
	for _, content := range []string{"one", "two"} {
		path := testenv.Write(t, dir, "program", content)
		testenv.Must(t, os.Chtimes(path, time.Unix(1, 0), time.Unix(1, 0)))
		time.Sleep(2 * settled)
		for range 2 {
			if hash, err := RecallSum(path, dir); err != nil || hash != Sum([]byte(content)) {
				t.Errorf("%s gives %s, %v", content, hash, err)
			}
		}
		testenv.Mentions(t, testenv.Read(t, dir, "executable"), string(Sum([]byte(content))))
	}
}
