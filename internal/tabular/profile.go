package tabular

// Profile is a Visitor that counts what each column holds.
type Profile struct {
	Info
	Rows    int
	Summary []ColumnProfile
}

var _ Visitor = (*Profile)(nil)

// ColumnProfile is what one column holds.
type ColumnProfile struct {
	Column
	Missing, Numbers, Texts int
	// Values holds the distinct values in order of appearance, until there are too Many.
	Values []string
	Many   bool
	seen   map[string]bool
}

const profiledValues = 60

// Start implements Visitor.
func (p *Profile) Start(info Info) error {
	p.Info = info
	p.Rows = 0
	p.Summary = nil
	for _, column := range info.Columns {
		p.Summary = append(p.Summary, ColumnProfile{Column: column, seen: map[string]bool{}})
	}
	return nil
}

// Visit implements Visitor.
func (p *Profile) Visit(_ int, row Row) error {
	p.Rows++
	for i := range p.Summary {
		c := &p.Summary[i]
		cell := row.Cell(i)
		switch {
		case cell.Kind == Missing:
			c.Missing++
			continue
		case cell.Kind == Number && !cell.Padded():
			c.Numbers++
		default:
			c.Texts++
		}
		if c.Many {
			continue
		}
		if label := cell.Label(); !c.seen[label] {
			c.seen[label] = true
			c.Values = append(c.Values, label)
			c.Many = len(c.Values) > profiledValues
		}
	}
	return nil
}

// Holds returns the column's declared type, or else the one that its values suggest.
func (c *ColumnProfile) Holds() Type {
	switch {
	case c.Type != Undeclared:
		return c.Type
	case c.Numbers > 0 && c.Texts == 0:
		return NumberType
	case c.Numbers > 0:
		return "mixed"
	}
	return TextType
}
