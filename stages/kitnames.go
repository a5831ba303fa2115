package stages

import (
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/kit"
	"github.com/lacuna/lacuna/internal/config"
)

// nameDatasets names a kit's two datasets. It takes no name that another export has or will ask for.
func (b *builder) nameDatasets(s section, k *kit.Kit) {
	if k.Format == kit.CSV {
		k.DataName = k.Name
		k.EstimatesName = k.Name + "-estimates"
		return
	}
	extension := "." + k.Format
	taken := func(name string) bool {
		asksForIt := func(other section) bool { return strings.EqualFold(asciiName(other.name), name) }
		return b.files[name+extension] != "" || windowsDevices().MatchString(name) ||
			slices.ContainsFunc(b.sections[s.kind], asksForIt)
	}
	k.DataName = kit.ShortName(k.Name, "", func(name string) bool { return name != k.Name && taken(name) })
	if k.DataName != k.Name {
		b.claim(s, k.DataName, extension)
	}
	k.EstimatesName = b.claim(s, kit.ShortName(k.DataName, "est", taken), extension)
	s.Record("datasets", config.Quote(k.Name+" "+k.DataName+" "+k.EstimatesName))
}
