package exhibit

// Chart is a figure of one or more panels with a shared legend.
type Chart struct {
	Name    string // what a template calls it
	Panels  []Panel
	Columns int // panels side by side; 0 means 1
	Notes   []string
}

// Panel is one pair of axes.
type Panel struct {
	Title   string
	Arm     string // that it is about, if it is about one
	X, Y    Axis
	Series  []Series
	Surface *Surface
	Network *Network
	Beside  string // heads the column of its series' texts
}

// Axis is numeric, or has Categories at 0, 1, 2 and so on (from the top, on a vertical axis).
type Axis struct {
	Label      string
	Categories []string
	Log        bool
	FromZero   bool
	Shared     bool      // a Y axis takes one range with the other panels' shared ones
	Ticks      []float64 // if they are not left to the figure
	References []float64 // where to rule a line across the panel
}

// Shape is how a series is drawn.
type Shape int

// The shapes.
const (
	Line   Shape = iota // joined points, with markers if there are few
	Step                // a right-continuous step function
	Points              // markers only
	Trace               // a thin grey line in the background
	Dots                // small markers, for a scatter of many
	Bars                // a part of each stacked bar, from Lower to Upper
)

// Series is a run of points. Intervals lie along the numeric axis of a panel whose vertical axis
// has categories, and are vertical otherwise.
type Series struct {
	Name  string // in the legend, unless empty
	Arm   string // that it is about, if it is about one
	Style int    // picks colour, dash and marker together, so that none is needed alone
	Shape Shape
	Bold  bool
	Lone  bool    // some point is one subject's own value
	Tone  float64 // of Bars, from 0 for the lightest to 1
	X, Y  []float64
	// Lower and Upper end the whiskers; BoxLower and BoxUpper, the box.
	Lower, Upper       []float64
	BoxLower, BoxUpper []float64
	// Censored has the times at which a Step is marked, and AtRisk a count for each of the X axis's Ticks.
	Censored []float64
	AtRisk   []int
	// Beside has a text for each point of a forest plot, which goes in a column on its right.
	Beside []string
}

// Add appends a point.
func (s *Series) Add(x, y float64) {
	s.X = append(s.X, x)
	s.Y = append(s.Y, y)
}

// AddInterval appends a point with whiskers.
func (s *Series) AddInterval(x, y, lower, upper float64) {
	s.Add(x, y)
	s.Lower = append(s.Lower, lower)
	s.Upper = append(s.Upper, upper)
}

// Surface is a grid of values, indexed [y][x] and NaN where there is none.
type Surface struct {
	X, Y     []float64
	Layers   []Layer
	Colour   [][]float64 // if set, fills the cells from light (low) to dark (high)
	Legend   string      // what Colour shows
	Unshaded string      // what the area outside every shaded layer means
	Missing  string      // what a cell without a value means
}

// Layer is the contour along which Values crosses Level.
type Layer struct {
	Values [][]float64
	Level  float64
	Label  string // written on the contour
	Bold   bool
	Name   string // the contour's legend entry
	Shade  Shade  // fills the side above Level
	Region string // the fill's legend entry
}

// IsForest reports whether the chart's panels are forest plots, which stand one above another.
func (c Chart) IsForest() bool { return len(c.Panels) > 0 && c.Panels[0].Beside != "" }
