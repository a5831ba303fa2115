package main

import (
	"runtime"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestTheNoticesHoldTheLibrariesAndTheFonts(t *testing.T) {
	text, err := notices(platform(runtime.GOOS + "/" + runtime.GOARCH))
	testenv.Must(t, err)
	for _, want := range []string{
		"\nGo: LICENSE\n", "gonum.org/v1/gonum v", "THIRD_PARTY_LICENSES/", "licenses/ftl.txt",
		"SIL OPEN FONT LICENSE", "Bigelow & Holmes",
	} {
		if !strings.Contains(string(text), want) {
			t.Errorf("the notices lack %q", want)
		}
	}
}

func TestAnUnknownPlatformIsRefused(t *testing.T) {
	_, err := choose([]string{"linux/amd64", "linux"})
	testenv.Fails(t, err, `there is no platform "linux"`)
}
