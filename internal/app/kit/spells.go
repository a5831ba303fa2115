package kit

import "github.com/lacuna/lacuna/models"

// Spell is a subject's time at risk up to its next event, or up to the end of its follow-up.
type Spell struct {
	Start, Stop float64
	Event       bool
}

// Spells returns those of a subject whose events have times. There is always at least one.
func Spells(s *models.Subject) (spells []Spell) {
	start := 0.0
	for _, time := range s.Times {
		spells = append(spells, Spell{Start: start, Stop: time, Event: true})
		start = time
	}
	if start < s.FollowUp || spells == nil {
		spells = append(spells, Spell{Start: start, Stop: s.FollowUp})
	}
	return spells
}
