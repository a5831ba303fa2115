package results

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/exhibit"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// TippingDecimals returns the decimals that show a tipping point to three digits.
func TippingDecimals(value float64) int {
	if value == 0 {
		return 2
	}
	magnitude := int(math.Floor(math.Log10(math.Abs(value))))
	return min(max(2-magnitude, 0), 12)
}

// searchesStated is how many of a stage's searches get a sentence.
const searchesStated = 3

func (f *Fit) tippingSentences(t *Tipping) []string {
	var sentences []string
	stated := max(searchesStated, len(f.Arms)-1)
	for i := range min(len(t.Searches), stated) {
		sentences = append(sentences, f.searchSentence(t, &t.Searches[i]))
	}
	if more := len(t.Searches) - len(sentences); more > 0 {
		sentences = append(sentences, fmt.Sprintf("The tables give %s of %s.",
			fault.Count(more, "more tipping point"), t.Stage))
	}
	return sentences
}

// Conclusion words a verdict on a treated arm's contrast, with what it means if that is known.
func (f *Fit) Conclusion(verdict models.Verdict, test models.Test) string {
	if isSignificant(verdict) && test.Margin != 0 {
		return string(verdict) + " than the margin"
	}
	return string(verdict) + exhibit.Aside(f.meaning(verdict))
}

func isSignificant(verdict models.Verdict) bool {
	return verdict != models.NotSignificant && verdict != ""
}

// meaning is "benefit" or "harm", or "" if the verdict has no direction or the better one is not known.
func (f *Fit) meaning(verdict models.Verdict) string {
	switch {
	case !isSignificant(verdict) || f.Better == "":
		return ""
	case verdict == f.Better:
		return "benefit"
	}
	return "harm"
}

// Followed names what a search follows: a comparison, or the trend.
func (f *Fit) Followed(t *Tipping, s *Search) string {
	if t.OfTrend {
		return "the trend"
	}
	return f.Comparison(s.Treated)
}

// Found words a verdict that a search has found.
func (f *Fit) Found(verdict models.Verdict, t *Tipping) string {
	if t.OfTrend {
		return trendConclusion(verdict)
	}
	return f.Conclusion(verdict, t.Test)
}

// claim is Found as a clause.
func (f *Fit) claim(verdict models.Verdict, t *Tipping, arm int) string {
	test := t.Test
	if t.OfTrend {
		return "the trend is " + trendConclusion(verdict)
	}
	if verdict == models.NotSignificant || test.Margin != 0 {
		return "the " + Noun(f.Primary) + " is " + f.Conclusion(verdict, test)
	}
	clause := fmt.Sprintf("%s is %s than %s", f.Arm(arm), verdict, f.Arm(models.Control))
	if f.Primary.OfWins {
		often := map[models.Verdict]string{models.Higher: "more", models.Lower: "less"}[verdict]
		clause = fmt.Sprintf("%s wins significantly %s often than %s", f.Arm(arm), often, f.Arm(models.Control))
	}
	return clause + exhibit.Aside(f.meaning(verdict))
}

// SearchOutcome says briefly what a search found on each side of its point, or why it found none.
func (f *Fit) SearchOutcome(t *Tipping, s *Search, m Move) string {
	switch {
	case s.Found:
		return f.Found(s.Start, t) + " before it; " + f.Found(s.Beyond, t) + " beyond"
	case s.Start == "":
		return s.Note
	}
	howFar := f.span(f.Parameter(t.Parameter), m)
	if s.Exhausted {
		howFar = "at both limits"
	}
	outcome := f.Found(s.Start, t) + " " + howFar
	if s.MovesNobody() {
		outcome = "nobody moves"
	}
	return exhibit.Join("; ", outcome, s.Note, f.Elsewhere(t, s))
}

func (f *Fit) searchContext(t *Tipping, s *Search, spell Speller) []string {
	var context []string
	if len(f.Arms) > 2 || t.OfTrend {
		context = append(context, "for "+f.Followed(t, s))
	}
	if start := f.startInWords(t, s, spell); start != "" {
		context = append(context, "starting from "+start)
	}
	if held := f.held(t, s, spell); held != nil {
		context = append(context, "with "+strings.Join(held, " and "))
	}
	if t.Test != f.Test {
		context = append(context, "at "+f.TestName(t.Test))
	}
	return context
}

// startInWords says where a search starts, unless that goes without saying.
func (f *Fit) startInWords(t *Tipping, s *Search, spell Speller) string {
	p := f.Parameter(t.Parameter)
	if moving, _ := s.split(p); p.Departs(moving) {
		p.Symbol = "" // so that only the arms that move are listed
		return spell(p, moving, f.Arms)
	}
	setBack := f.Assumed != nil && !f.IsMAR(f.Assumed.Scenario)
	if f.IsMAR(s.Background) && (f.Primary.Origin != "" || setBack) {
		return f.Neutral()
	}
	return ""
}

// split divides a parameter's values at the start of a search between the arms that move and those that are held.
// Each part has the default in the other's arms.
func (s *Search) split(p models.Parameter) (moving, held []models.Value) {
	held = slices.Clone(s.Background.Values[p.Name])
	moving = slices.Repeat([]models.Value{p.Default()}, len(held))
	for _, arm := range s.arms() {
		moving[arm], held[arm] = held[arm], moving[arm]
	}
	return moving, held
}

func (f *Fit) searchSentence(t *Tipping, s *Search) string {
	p := f.Parameter(t.Parameter)
	if !s.Found {
		return f.noPointInWords(t, s, Assignment)
	}
	clauses := f.searchContext(t, s, Assignment)
	var moves []string
	for _, m := range s.Moves {
		moves = append(moves, f.reached(p, s, m))
	}
	clauses = append(clauses, fmt.Sprintf("%s when %s reaches %s", s.Change(), p.Name, strings.Join(moves, " and ")))
	where := "beyond it"
	if p.Steps {
		where = "at it, the first value with another conclusion"
	}
	before := f.claim(s.Start, t, s.Treated)
	beyond := f.claim(s.Beyond, t, s.Treated)
	return fmt.Sprintf("Tipping point: %s. Before it, %s; %s, %s.%s",
		strings.Join(clauses, ", "), before, where, beyond, f.consequences(t, s))
}

// impliedEvents says how many events a tipping point gives the dropouts, if the model imputes any.
func (f *Fit) impliedEvents(s *Search) string {
	var parts []string
	for _, arm := range s.Described() {
		there, found := Find(s.At.Estimates, models.ImputedEvents, f.Arms[arm], "")
		start := slices.IndexFunc(f.Estimates, func(e models.Estimate) bool {
			return e.Scenario == f.Origin() && e.Quantity == models.ImputedEvents && e.Arm == f.Arms[arm]
		})
		if !found || start < 0 {
			return ""
		}
		remark := against(there.Value, f.Estimates[start].Value, f.OriginInWords())
		parts = append(parts, fmt.Sprintf("%.1f in %s (%s)", there.Value, f.Arm(arm), remark))
	}
	return " The dropouts' events after leaving then total, on average, " + fault.And(parts) + "."
}

// against compares a count with that under another scenario.
func against(count, other float64, scenario string) string {
	switch {
	case count == other:
		return "as under " + scenario
	case count < other:
		return fmt.Sprintf("−%.1f against %s", other-count, scenario)
	}
	return fmt.Sprintf("%+.1f against %s", count-other, scenario)
}

// reached writes one arm's value at a tipping point.
func (f *Fit) reached(p models.Parameter, s *Search, m Move) string {
	if p.Most != nil {
		return fmt.Sprintf("%.0f of %d in %s", m.Value, p.Most[m.Arm], f.Arm(m.Arm))
	}
	value := exhibit.Number{Value: m.Value, Decimals: TippingDecimals(m.Value)}.String()
	if p.InOutcome {
		value += " " + f.Unit()
	}
	if p.InOutcome && f.carries(s) {
		value += " at each missed visit"
	}
	value += " in " + f.Arm(m.Arm)
	if m.MCSE > 0 {
		value += " (Monte Carlo error " + exhibit.Short(m.MCSE, 1) + ")"
	}
	return value
}

// whoMoves says which dropouts depart from MAR, if a condition narrows them and anything departs.
func (f *Fit) whoMoves() []string {
	if f.Cause == "" || f.Sweeps == nil && f.Tippings == nil && f.Assumed == nil {
		return nil
	}
	if !slices.ContainsFunc(f.Primary.Dropouts, func(d models.Dropouts) bool { return d.Informative < d.All }) {
		return []string{"The dropouts are those whose " + f.Cause + "."}
	}
	var counts []string
	for arm, count := range f.Primary.Dropouts {
		counts = append(counts, fmt.Sprintf("%d of %d in %s", count.Informative, count.All, f.Arm(arm)))
	}
	if f.Primary.Single {
		return []string{fmt.Sprintf("A strategy applies to every missing value, and a shift only to the dropouts "+
			"whose %s: %s.",
			f.Cause, strings.Join(counts, ", "))}
	}
	return []string{fmt.Sprintf("Only the dropouts whose %s can depart from MAR: %s. The others stay MAR.",
		f.Cause, strings.Join(counts, ", "))}
}

// Held writes the departures from MAR that a search keeps fixed.
func (f *Fit) Held(t *Tipping, s *Search, spell Speller) string {
	return strings.Join(f.held(t, s, spell), "; ")
}

func (f *Fit) held(t *Tipping, s *Search, spell Speller) (parts []string) {
	for _, p := range f.Parameters {
		values := s.Background.Values[p.Name]
		if p.Name == t.Parameter {
			p.Symbol = "" // so that only the arms that are held are listed
			_, values = s.split(p)
		}
		if p.Departs(values) {
			parts = append(parts, spell(p, values, f.Arms))
		}
	}
	return parts
}
