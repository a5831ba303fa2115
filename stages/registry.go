package stages

import (
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/models/longitudinal"
)

// registry lists the models. The first for each endpoint is the one that init suggests.
var registry = []models.Model{
	longitudinal.Model,
}
