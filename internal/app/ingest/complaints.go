package ingest

import (
	"fmt"
	"slices"
	"strings"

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
	kind := c.kinds[i]
	if len(kind.places) < placesShown {
		kind.places = append(kind.places, fmt.Sprintf(format, args...))
	}
	kind.count++
	return kind
}

// clash adds a complaint about two rows, so that the error can say which columns tell them apart.
func (c *complaints) clash(lines [2]int, cause, remedy, format string, args ...any) {
	const sampled = 200
	kind := c.add(cause, remedy, format, args...)
	inMainFile := lines[0] > 0 && lines[1] > 0
	if inMainFile && len(kind.pairs) < sampled {
		kind.pairs = append(kind.pairs, lines)
	}
}

func (c *complaints) err(file string) error {
	if len(c.kinds) == 0 {
		return nil
	}
	var lines []string
	for _, kind := range c.kinds[:min(len(c.kinds), placesShown)] {
		lines = append(lines, file+": "+kind.cause+"; "+kind.remedy)
		for _, place := range kind.places {
			lines = append(lines, "  "+place)
		}
		if more := kind.count - len(kind.places); more > 0 {
			lines = append(lines, fmt.Sprintf("  and %d more", more))
		}
	}
	if more := len(c.kinds) - placesShown; more > 0 {
		lines = append(lines, file+": and "+fault.Count(more, "more kind")+" of problem")
	}
	return fault.Input("%s", strings.Join(lines, "\n"))
}
