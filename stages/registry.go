package stages

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/binary"
	"github.com/lacuna/lacuna/models/chained"
	"github.com/lacuna/lacuna/models/classical"
	"github.com/lacuna/lacuna/models/counts"
	"github.com/lacuna/lacuna/models/cox"
	"github.com/lacuna/lacuna/models/enumeration"
	"github.com/lacuna/lacuna/models/longitudinal"
	"github.com/lacuna/lacuna/models/mixture"
	"github.com/lacuna/lacuna/models/mmrm"
	"github.com/lacuna/lacuna/models/refbased"
	"github.com/lacuna/lacuna/models/simple"
	"github.com/lacuna/lacuna/models/slopes"
	"github.com/lacuna/lacuna/models/survival"
)

// registry lists the models. The first for each endpoint is its usual one.
var registry = []models.Model{
	longitudinal.Model,
	binary.Model,
	survival.Model,
	slopes.Model,
	mixture.Model,
	refbased.Model,
	mmrm.Model,
	simple.Model,
	chained.Model,
	enumeration.Model,
	cox.Model,
	counts.Model,
}

// comparators lists the estimators that only a simulation runs.
var comparators = []models.Comparator{classical.Means, classical.AIPW}

// imputingModel names the model that carries an endpoint's analysis over to other assumptions than MAR.
func imputingModel(endpoint models.Endpoint) string {
	imputes := func(m models.Model) bool { return m.Endpoint == endpoint && m.Completes && m.NoBaseline }
	return registry[slices.IndexFunc(registry, imputes)].Name
}

// DefaultModel names the usual model for an endpoint.
func DefaultModel(endpoint models.Endpoint) string {
	return registry[slices.IndexFunc(registry, func(m models.Model) bool { return m.Endpoint == endpoint })].Name
}

// otherModelFor says which model has a strategy, as a remedy, or returns "" if none has it for an endpoint.
func otherModelFor(strategy *config.Value, endpoint models.Endpoint) string {
	if strategy == nil {
		return ""
	}
	for _, model := range registry {
		if model.Endpoint == endpoint && match.Find(strategy.Text, model.Strategies) >= 0 {
			return fmt.Sprintf("use a fit with model = %q, which has it", model.Name)
		}
	}
	return ""
}
