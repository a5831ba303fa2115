package mmrm

// CovariatesUsed tells a calibrated simulation which it loses: those among the terms.
func (p *posterior) CovariatesUsed() []string { return p.AdjustedFor() }
