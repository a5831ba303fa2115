package stages

func (b *builder) addSimulation(s section) {}
