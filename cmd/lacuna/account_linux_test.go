package main

import (
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestAnotherAccountCanVerifyAndNeverOverwritesWhatItCannotRead(t *testing.T) {
	if os.Getuid() != 0 {
		t.Skip("only root can run a command under another account")
	}
	const nobody = 65534
	f := newFolder(t, analysis)
	program, err := os.Executable()
	testenv.Must(t, err)
	f.write("lacuna", testenv.Read(t, program))
	for _, path := range []string{filepath.Dir(f.dir), f.dir, f.path("lacuna"), f.path("p.toml"), f.path("d.csv")} {
		testenv.Must(t, os.Chmod(path, 0o777))
	}
	asNobody := func(line string) *process {
		p := f.command(strings.Fields(line)...)
		p.Path, p.SysProcAttr = f.path("lacuna"), &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
		return p
	}
	f.lacuna(0, "run p.toml --out theirs")
	f.lacuna(0, "run p.toml --out theirs")
	f.expect(0, asNobody("verify theirs"), "subjects.txt: not checked, since this account may not read it")
	f.expect(0, asNobody("diff theirs"), "subjects of ingest.d are not compared")

	f.expect(0, asNobody("run p.toml --out own --cache c"))
	f.write("own/results.csv", "edited")
	testenv.Must(t, os.Chmod(f.path("own/results.csv"), 0))
	f.expect(2, asNobody("run p.toml --out own --cache c"), "results.csv cannot be read")
	testenv.Mentions(t, f.read("own/results.csv"), "edited")
}
