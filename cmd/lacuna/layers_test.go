package main

import (
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/internal/testenv"
)

// layers lists the folders from the bottom up, as docs/architecture.md draws them. A package may import
// from its own layer and from those below it. A name without a slash at its end is that one package.
var layers = [][]string{
	{
		"internal/fault", "internal/fate", "internal/lazy", "internal/match", "internal/natural", "internal/parallel",
		"internal/random", "internal/exhibit", "internal/testenv", "internal/testenv/",
	},
	{
		"internal/config", "internal/codec", "internal/store", "internal/record", "internal/numeric/",
		"internal/tabular", "internal/format", "internal/format/", "internal/tipping",
	},
	{"models", "pipeline"},
	{"internal/app/", "internal/results"},
	{"models/internal/", "reports/internal/"},
	{"models/", "reports"},
	{"stages", "configs"},
	{"cmd/", "bench", "tools/"},
}

func layerOf(path string) int {
	return slices.IndexFunc(layers, func(names []string) bool {
		return slices.ContainsFunc(names, func(name string) bool {
			return name == path || strings.HasSuffix(name, "/") && strings.HasPrefix(path, name)
		})
	})
}

func TestImportsGoDownwards(t *testing.T) {
	const module = "github.com/lacuna/lacuna/"
	listing := testenv.Output(t, "go", "list", "-f", `{{.ImportPath}} {{join .Imports " "}}`, module+"...")
	for line := range strings.Lines(listing) {
		paths := strings.Fields(line)
		from := strings.TrimPrefix(paths[0], module)
		if layerOf(from) < 0 {
			t.Errorf("%s is in no layer", from)
		}
		for _, path := range paths[1:] {
			if to, ours := strings.CutPrefix(path, module); ours && layerOf(to) > layerOf(from) {
				t.Errorf("%s imports %s, which is above it", from, to)
			}
		}
	}
}
