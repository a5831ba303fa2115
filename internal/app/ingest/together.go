package ingest

import (
	"cmp"
	"slices"

	"github.com/lacuna/lacuna/internal/format"
	"github.com/lacuna/lacuna/internal/parallel"
)

// Together lets several ingests run side by side, so that one pass over a file serves them all. Each waits at its
// next pass until all the others have come to one too, or have finished.
type Together struct {
	members  int
	arrivals chan arrival
}

// arrival is a member at a pass, or at its end if it has no request.
type arrival struct {
	member  int
	request *format.Request
	served  chan struct{}
}

// NewTogether returns one without members.
func NewTogether() *Together { return &Together{arrivals: make(chan arrival)} }

// Join has an ingest read its files with the others. It must call leave when it is done, or has no need to read.
func (t *Together) Join(s *Settings) (leave func()) {
	member := t.members
	t.members++
	wait := func(request *format.Request) {
		served := make(chan struct{})
		t.arrivals <- arrival{member: member, request: request, served: served}
		<-served
	}
	s.file.share = wait
	s.joined.share = wait
	return func() { t.arrivals <- arrival{member: member} }
}

// Serve makes the passes, and returns when every member has left.
func (t *Together) Serve() {
	for present := t.members; present > 0; {
		var waiting []arrival
		for range present {
			if a := <-t.arrivals; a.request != nil {
				waiting = append(waiting, a)
			}
		}
		slices.SortFunc(waiting, func(a, b arrival) int { return a.member - b.member })
		var requests []*format.Request
		for _, a := range waiting {
			requests = append(requests, a.request)
		}
		crash := parallel.Guard(func() error {
			format.ScanAll(requests)
			return nil
		})
		for _, a := range waiting {
			a.request.Err = cmp.Or(a.request.Err, crash)
			close(a.served)
		}
		present = len(waiting)
	}
}
