package exhibit

// StackedBars returns a panel of horizontal bars, which are each made of some parts in order.
func StackedBars(label string, parts []string) Panel {
	panel := Panel{X: Axis{Label: label, FromZero: true}}
	for j, name := range parts {
		tone := float64(j) / float64(max(len(parts)-1, 1))
		panel.Series = append(panel.Series, Series{Name: name, Shape: Bars, Tone: tone})
	}
	return panel
}

// AddBar adds one to such a panel, with the length of each part.
func (p *Panel) AddBar(name string, lengths ...float64) {
	row := float64(len(p.Y.Categories))
	p.Y.Categories = append(p.Y.Categories, name)
	start := 0.0
	for j, length := range lengths {
		p.Series[j].AddInterval(start+length/2, row, start, start+length)
		start += length
	}
}
