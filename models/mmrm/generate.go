package mmrm

import "github.com/lacuna/lacuna/models"

var _ models.CovariateUser = (*posterior)(nil)

// CovariatesUsed tells a calibrated simulation which it loses: those among the terms.
func (p *posterior) CovariatesUsed() []string { return p.AdjustedFor() }
