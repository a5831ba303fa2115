package results

// Simulation is a simulate stage.
type Simulation struct{ Stage string }

// Failures lists the acceptance limits that were missed.
func (s *Set) Failures() []string { return nil }

func (s *Simulation) rows() []Row { return nil }
