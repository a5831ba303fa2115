package enumeration

import "github.com/lacuna/lacuna/models"

var _ models.CovariateUser = (*posterior)(nil)

// CovariatesUsed tells a calibrated simulation which it loses: none, bar the strata.
func (*posterior) CovariatesUsed() []string { return nil }
