package fault

// Warning is a caution that does not stop the run. Its cause and its remedy are each whole sentences.
type Warning struct {
	Cause  string
	Remedy string // what the user can do about it, or ""
}

// String returns the cause, and then the remedy.
func (w Warning) String() string {
	if w.Remedy == "" {
		return w.Cause
	}
	return w.Cause + " " + w.Remedy
}
