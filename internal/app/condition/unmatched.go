package condition

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/match"
)

// Suggestion says what might be meant by a clause that no cell has met.
func (c *Clause) Suggestion() string {
	others := "its values are " + fault.Quoted(c.Rejected(), 8)
	if c.test.values == nil {
		return others
	}
	if meant, near := fault.Closest(c.test.values[0].stated.Text, c.Rejected()); near {
		return fmt.Sprintf("did you mean %q?", meant)
	}
	return others
}

// Question reports the values that no row has. That can be right at an early database lock, so it
// is only a warning, unless the value looks like a slip for one that is there.
func (c *Clause) Question() (warnings []fault.Warning, err error) {
	for _, v := range c.test.values {
		if v.stated.Text == "" {
			continue
		}
		if v.matched {
			warnings = append(warnings, c.lookalikes(v, c.Rejected())...)
			continue
		}
		meant, near := fault.Closest(v.stated.Text, c.Rejected())
		if near && v.stated.Kind == config.KindText && !v.isDate && !c.passed {
			return nil, fault.Cause("%s %s: no row has %s = %s", c.Place, c.Key, c.Column, v.stated).
				Remedy("did you mean %q?", meant)
		}
		warnings = append(warnings, fault.Warning{
			Cause: fmt.Sprintf("No row has %s = %s, which a condition asks for; its other values are %s.",
				c.Column, v.stated, fault.Quoted(c.Rejected(), 8)),
			Remedy: fmt.Sprintf("Check %s.", c.Key),
		})
	}
	if c.test.not == nil {
		return warnings, nil
	}
	for _, v := range c.test.not.values {
		switch {
		case v.stated.Text == "":
		case v.matched:
			warnings = append(warnings, c.lookalikes(v, c.Accepted())...)
		default:
			warnings = append(warnings, fault.Warning{
				Cause:  fmt.Sprintf("No row has %s = %s, which a condition rules out.", c.Column, v.stated),
				Remedy: fmt.Sprintf("Check %s.", c.Key),
			})
		}
	}
	return warnings, nil
}

// lookalikes warns of a value that is treated otherwise than the stated one, and is nearly the same text.
func (c *Clause) lookalikes(v *value, others []string) []fault.Warning {
	skeleton := match.Skeleton(v.stated.Text)
	at := slices.IndexFunc(others, func(other string) bool { return match.Skeleton(other) == skeleton })
	if at < 0 || skeleton == "" {
		return nil
	}
	return []fault.Warning{{
		Cause: fmt.Sprintf("%s also has the value %q, which a condition tells apart from %s.",
			c.Column, others[at], v.stated),
		Remedy: fmt.Sprintf("If they are one, list both in %s.", c.Key),
	}}
}
