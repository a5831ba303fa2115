package main

import (
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestTheEndpointIsCalledByItsParameter(t *testing.T) {
	t.Parallel()
	f := faultFolder(t, "param-not-used-as-label")
	f.write("p.toml", f.read("p.toml")+"\nformats = ['rtf']\n")
	printed := f.lacuna(0, "run p.toml", "ADAS-Cog(11) total", " points")
	if strings.Contains(printed, "AVAL") || strings.Contains(printed, "(points)") {
		t.Errorf("the name is not PARAM without its unit:\n%s", printed)
	}
	testenv.Mentions(t, f.read("out/p/appendix.rtf"), "Mean (SD), points")
}

func TestAKitKeepsTheSourcesCodes(t *testing.T) {
	t.Parallel()
	f := faultFolder(t, "kit-adam")
	f.write("p.toml", f.read("p.toml")+"\n[export.jump-to-reference-2]\nfit = 'mi'\nkit = true\n"+
		"[export.jumptest]\nfit = 'mi'\nkit = true\n")
	f.lacuna(0, "run p.toml", "“≥65” as “>=65”")
	for _, name := range []string{"jr", "jrest", "jumptore", "jumptes2", "jumptor2", "jumptest"} {
		testenv.Mentions(t, f.read("out/p/" + name + ".xpt")[400:424], "SAS     "+strings.ToUpper(name))
		described := f.lacuna(0, "inspect out/p/"+name+".xpt")
		if strings.ContainsFunc(described, func(r rune) bool { return r > '~' && r != '…' }) {
			t.Errorf("%s is not ASCII", name)
		}
	}
	f.lacuna(0, "inspect --csv out/p/jr.xpt", "1,S1,S1-000,Placebo,1,HAMD17,HAMD-17 Total Score,Week 12,12,")
	f.lacuna(0, "inspect --csv out/p/jrest.xpt", "STDERR,EDF", ",54 2,Drug 50 ug,50,")
	if f.read("out/p/jump-to-reference.xpt") != f.read("out/p/jumptore.xpt") {
		t.Error("the file under the section's name is no copy")
	}
	f.expect(0, f.rscript("out/p", "jump-to-reference-check.R"), "R agrees with lacuna")
}
