package document

// Readings is what a reader can look up at each computed point of a map.
type Readings struct {
	Effect, Test string // head the estimate and the p-value
	X, Y         []AxisReading
	Cells        [][]Reading // [y][x]
	Start        [2]int      // the point at which neither arm has moved, or the nearest to it
}

// AxisReading is one arm's value of the parameter, and what that says of its dropouts.
type AxisReading struct {
	Value   float64
	Implies string
}

// Reading is the result at one point, as it is shown.
type Reading struct{ Estimate, P, Conclusion string }
