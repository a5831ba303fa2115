package ingest

import (
	"slices"

	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

// marker reads what a row says of its subject as a whole: the conditions that it meets, and how its follow-up ended.
type marker struct {
	checks      []check // of the settings' markers
	informative marks
	// endings are the columns that may say in words why follow-up ended.
	endings     []location
	description location // ADaM's EVNTDESC
	meanings    map[string]ending
}

func newMarker(s *Settings, l *layout) *marker {
	m := &marker{informative: s.informativeMark, description: nowhere, meanings: map[string]ending{}}
	for _, c := range s.markers {
		m.checks = append(m.checks, l.check(c))
	}
	if s.endpoint != models.TimeToEvent && s.endpoint != models.Count {
		return m
	}
	m.endings = slices.Concat(l.check(s.informative).at, l.check(s.competing).at, []location{l.of(s.reason)})
	if s.endpoint == models.TimeToEvent {
		m.description = l.implied("EVNTDESC")
		m.endings = slices.Concat(m.endings, l.check(s.event).at, []location{m.description, l.implied("CNSDTDSC")})
	}
	holdsNoWords := func(at location) bool { return !at.found() || at.declared == tabular.NumberType }
	m.endings = slices.DeleteFunc(m.endings, holdsNoWords)
	return m
}

// of returns a row's marks. The joined row alone decides nothing about an event whose columns it lacks.
func (m *marker) of(row fileRow, log *logbook) (found marks) {
	for i, c := range m.checks {
		decidable := row.main != nil || c.inJoined() || markOf(i) == m.informative
		if decidable && c.holds(row, log) {
			found |= markOf(i)
		}
	}
	return found | m.endingOf(row)
}

// endingOf goes by ADaM's description of the censoring, if that gives a cause. The subject may have died later.
func (m *marker) endingOf(row fileRow) (found marks) {
	described := row.cell(m.description)
	description := m.meaning(described)
	hasCause := described.Kind == tabular.Text && !description.censoring
	if !description.death && (description.loss || description.completion) {
		found |= lost
	}
	for _, at := range m.endings {
		meaning := m.meaning(row.cell(at))
		if meaning.death && (description.death || !hasCause) {
			found |= died
		}
		if meaning.completion && !at.optional {
			found |= completed
		}
	}
	return found
}

func (m *marker) callsCensored(row fileRow) bool { return m.meaning(row.cell(m.description)).censoring }

func (m *marker) meaning(cell placed) ending {
	if cell.Kind != tabular.Text {
		return ending{}
	}
	const remembered = 1000
	text := cell.Written()
	if meaning, known := m.meanings[text]; known {
		return meaning
	}
	meaning := readEnding(text)
	if len(m.meanings) < remembered {
		m.meanings[text] = meaning
	}
	return meaning
}
