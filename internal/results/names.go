package results

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/models"
)

// Endpoint is the datasets that hold one outcome, as for several populations.
type Endpoint struct {
	Name string
	Data []*Data
}

func sameEndpoint(a, b *Data) bool {
	return a.Outcome == b.Outcome && a.Account.Estimand.Source == b.Account.Estimand.Source
}

// Endpoints groups the datasets, in the pipeline file's order.
func (s *Set) Endpoints() (endpoints []Endpoint) {
	for _, d := range s.Data {
		i := slices.IndexFunc(endpoints, func(e Endpoint) bool { return sameEndpoint(e.Data[0], d) })
		if i < 0 {
			i = len(endpoints)
			endpoints = append(endpoints, Endpoint{Name: d.Name})
		}
		endpoints[i].Data = append(endpoints[i].Data, d)
	}
	for i, e := range endpoints {
		first := e.Data[0]
		namesake := func(other *Data) bool { return other.Outcome == first.Outcome && !sameEndpoint(other, first) }
		if len(e.Data) > 1 && !slices.ContainsFunc(s.Data, namesake) {
			endpoints[i].Name = first.Outcome
		}
	}
	return endpoints
}

// nameData names a dataset by its outcome, and by its variant or its population if that tells it from others.
func (s *Set) nameData(d *Data) string {
	name := d.Outcome
	alike := 0
	byPopulation, shared := true, false
	for _, other := range s.Data {
		switch {
		case other == d || other.Outcome != d.Outcome:
		case other.Variant != d.Variant:
			name = exhibit.Join(", ", d.Outcome, d.Variant)
		case other.Titled:
			shared = shared || sameEndpoint(other, d)
		default:
			alike++
			differs := other.Account.Estimand.PopulationName != d.Account.Estimand.PopulationName
			byPopulation = byPopulation && differs
		}
	}
	switch {
	case (shared || alike > 0) && byPopulation:
		return name + ", " + d.Account.Estimand.PopulationName
	case alike > 0 && d.OneOfSeveral:
		// Only its section's name then tells which it is.
		return name + ", " + strings.TrimPrefix(d.Stage, "ingest.")
	}
	return name
}

// Name gives a name in words to each dataset, fit and sweep that the user gave none, so that no two are alike.
func (s *Set) Name() {
	taken := map[string]int{}
	distinct := func(name string) string {
		taken[name]++
		if taken[name] > 1 {
			return fmt.Sprintf("%s, %d", name, taken[name])
		}
		return name
	}
	of := map[string]string{}
	for _, d := range s.Data {
		if d.Name == "" {
			d.Name = distinct(s.nameData(d))
		}
		if len(s.Data) > 1 {
			of[d.Stage] = ": " + d.Name
		}
	}
	for _, f := range s.Fits {
		if f.Name == "" {
			f.Name = distinct(f.titleInFull() + of[f.Data])
		}
		for i, sweep := range f.Sweeps {
			if sweep.Name == "" && len(f.Sweeps) > 1 {
				sweep.Name = fmt.Sprintf("set %d of the scenarios", i+1)
			}
		}
	}
	for _, t := range s.Testings {
		sameProcedure := func(other *Testing) bool { return other != t && other.Procedure == t.Procedure }
		if t.Name == "" && slices.ContainsFunc(s.Testings, sameProcedure) {
			t.Name = t.Title() + ": " + strings.TrimPrefix(t.Stage, "testing.")
		}
	}
}

// titleInFull adds what tells a fit from others by the same method: its own assumption, and the arm that it compares
// the others with.
func (f *Fit) titleInFull() string {
	title := f.Title
	if f.Assumed != nil || f.Primary.Single {
		title += ", " + f.OriginLabel()
		f.NameHasOrigin = true
	}
	if f.Against {
		title += ", against " + f.Arm(models.Control)
	}
	return title
}

// Shown returns the fit's arms in the order in which a report shows them.
func (f *Fit) Shown() []int {
	arms := make([]int, len(f.Arms))
	for arm := range arms {
		arms[arm] = arm
	}
	slices.SortStableFunc(arms, f.CompareArms)
	return arms
}

// Treated is Shown without the arm that the others are compared with.
func (f *Fit) Treated() []int {
	return slices.DeleteFunc(f.Shown(), func(arm int) bool { return arm == models.Control })
}

// CompareArms orders two arms as a report does.
func (f *Fit) CompareArms(a, b int) int {
	return cmp.Compare(slices.Index(f.Order, f.Arms[a]), slices.Index(f.Order, f.Arms[b]))
}

// DataOf returns the dataset that a fit was made from.
func (s *Set) DataOf(f *Fit) *Data {
	return s.Data[slices.IndexFunc(s.Data, func(d *Data) bool { return d.Stage == f.Data })]
}
