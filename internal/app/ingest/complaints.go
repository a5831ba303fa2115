package ingest

import (
	"fmt"
	"slices"

	"github.com/lacuna/lacuna/internal/fault"
)

// complaints gathers the places where the data go wrong, so that one error can list them.
type complaints struct {
	kinds []*complaint
}

type complaint struct {
	cause, remedy string
	places        []string
	count         int
	pairs         [][2]int // the lines of rows that clash
}

const placesShown = 6

func (c *complaints) add(cause, remedy, format string, args ...any) *complaint {
	i := slices.IndexFunc(c.kinds, func(k *complaint) bool { return k.cause == cause })
	if i < 0 {
		i = len(c.kinds)
		c.kinds = append(c.kinds, &complaint{cause: cause, remedy: remedy})
	}
	if kind := c.kinds[i]; len(kind.places) < placesShown {
		kind.places = append(kind.places, fmt.Sprintf(format, args...))
	}
	c.kinds[i].count++
	return c.kinds[i]
}

// clash adds a complaint about two rows, so that the error can say which columns tell them apart.
func (c *complaints) clash(lines [2]int, cause, remedy, format string, args ...any) {
	const sampled = 200
	if kind := c.add(cause, remedy, format, args...); len(kind.pairs) < sampled && lines[0] > 0 && lines[1] > 0 {
		kind.pairs = append(kind.pairs, lines)
	}
}

func (c *complaints) err(file string) error {
	text := ""
	for i, kind := range c.kinds[:min(len(c.kinds), placesShown)] {
		if i > 0 {
			text += "\n"
		}
		text += file + ": " + kind.cause + "; " + kind.remedy
		for _, place := range kind.places {
			text += "\n  " + place
		}
		if more := kind.count - len(kind.places); more > 0 {
			text += fmt.Sprintf("\n  and %d more", more)
		}
	}
	if text == "" {
		return nil
	}
	return fault.Input("%s", text)
}
