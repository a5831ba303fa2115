package reports

import "github.com/lacuna/lacuna/internal/config"

type pivot struct{}

func readPivot(*config.Table) pivot { return pivot{} }

func simulationShows() map[string]func(*composer, *block) { return nil }

func (c *composer) simulations(*block) {}
