package store

import (
	"math"
	"os"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/lacuna/lacuna/internal/testenv"
)

func put(t *testing.T, s *Store, name string, age time.Duration) Hash {
	t.Helper()
	key, own, shared := Sum([]byte(name)), []byte(strings.Repeat(name, 10000)), []byte("shared")
	testenv.Must(t, s.Put(key, []Part{{"own", Sum(own), own}, {"shared", Sum(shared), shared}}))
	testenv.Must(t, os.Chtimes(s.path(entries, key), time.Time{}, time.Now().Add(-age)))
	return key
}

func TestDamageIsAMiss(t *testing.T) {
	s := Open(t.TempDir())
	key := put(t, s, "a", 0)
	for _, path := range []string{s.path(entries, key), s.path(objects, Sum([]byte("shared")))} {
		sound := testenv.Read(t, path)
		for _, spoilt := range []string{"", sound[:len(sound)-1], strings.Replace(sound, "shared", "Shared", 1)} {
			testenv.Must(t, os.WriteFile(path, []byte(spoilt), 0o600))
			if _, found, damaged := s.Get(key); found || !damaged {
				t.Errorf("with %q, found = %v and damaged = %v", spoilt, found, damaged)
			}
			if _, found, _ := s.Get(put(t, s, "a", 0)); !found {
				t.Error("storing it again did not mend it")
			}
		}
	}
}

func TestTheCacheIsPrivate(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no permission bits")
	}
	s := Open(t.TempDir() + "/cache")
	for _, path := range []string{s.path(entries, put(t, s, "a", 0)), s.path(objects, Sum([]byte("shared"))), s.dir} {
		if info, err := os.Stat(path); err != nil || info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s is open to others (%v)", path, err)
		}
	}
}

func TestPruneGoesByAgeAndSizeAndSparesOtherFiles(t *testing.T) {
	for kept, size := range []int64{0, 15000, math.MaxInt64} {
		s := Open(t.TempDir())
		keys := []Hash{put(t, s, "a", 0), put(t, s, "b", time.Hour), put(t, s, "c", 48*time.Hour)}
		foreign, underWay := testenv.Write(t, s.dir+"/"+objects, "notes.txt", "mine"), testenv.Write(t, s.dir+"/"+objects, TempPrefix+"x", "half")
		pruned, err := s.Prune(time.Now().Add(-24*time.Hour), size)
		testenv.Must(t, err)
		for i, key := range keys {
			if _, found, damaged := s.Get(key); found != (i < kept) || damaged || pruned.Freed < int64(10000*(3-kept)) {
				t.Errorf("keeping %d: entry %d found = %v, damaged = %v; %+v", kept, i, found, damaged, pruned)
			}
		}
		if testenv.Read(t, foreign)+testenv.Read(t, underWay) != "minehalf" {
			t.Error("prune changed a file that is not an entry's")
		}
	}
}
