package enumeration

// CovariatesUsed tells a calibrated simulation which it loses: none, bar the strata.
func (*posterior) CovariatesUsed() []string { return nil }
