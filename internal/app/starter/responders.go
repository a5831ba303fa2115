package starter

import (
	"slices"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/tabular"
	"github.com/lacuna/lacuna/models"
)

var namesCriterion = lazy.Regexp(`(?i)^CRIT\d+FL$`)

// criteria returns ADaM's flags, such as CRIT1FL, that some row meets.
func (d *draft) criteria() []*tabular.ColumnProfile {
	var flags []*tabular.ColumnProfile
	for i := range d.Summary {
		c := &d.Summary[i]
		if namesCriterion().MatchString(c.Name) && isYesOrNo(c) && slices.ContainsFunc(c.Values, isYes) {
			flags = append(flags, c)
		}
	}
	return flags
}

// criterion returns the first of the criteria, or nil.
func (d *draft) criterion() *tabular.ColumnProfile {
	flags := d.criteria()
	if flags == nil {
		return nil
	}
	return flags[0]
}

// describe returns a flag's name, with its wording from the column beside it: CRIT1 for CRIT1FL.
func (d *draft) describe(flag *tabular.ColumnProfile) string {
	wording := findIn(&d.Profile, flag.Name[:len(flag.Name)-len("FL")])
	if wording == nil {
		return flag.Name
	}
	return flag.Name + " (" + wording.Values[0] + ")"
}

func (d *draft) binary() {
	response := findIn(&d.Profile, responseNames...)
	switch {
	case response != nil && isYesOrNo(response):
		d.set("outcome", response.Name, "blank for a dropout")
	case d.criterion() != nil:
		d.writeCriterion()
	case response != nil && d.isBinary(response):
		remark := "the values that are a response, of " + fault.Quoted(response.Values, 10)
		d.ask("outcome", remark)
		d.line("outcome = { %s = [%q] }%s", config.Key(response.Name), Blank, comment(remark))
		d.line(`dropout = { %s = ["", "NE"] }   # the values that mean no assessment`, config.Key(response.Name))
	default:
		only := d.onlyYesOrNo()
		d.check("%s is taken for the outcome, only because no other column holds yes and no.", only.Name)
		d.set("outcome", only.Name, "blank for a dropout")
	}
}

func (d *draft) writeCriterion() {
	flags := d.criteria()
	flag := flags[0]
	d.check("A responder is a subject who meets %s.", d.describe(flag))
	for _, other := range flags[1:] {
		d.explain("Another criterion is " + d.describe(other) + ".")
	}
	if len(flag.Values) > 1 {
		d.set("outcome", flag.Name, "blank for a dropout")
		return
	}
	// ADaM lets a flag be blank where its criterion is not met.
	d.check("%s is never N, so a blank is taken for no response.", flag.Name)
	d.setCondition("outcome", flag.Name, flag.Values[0], "")
	value := findIn(&d.Profile, slices.Concat(outcomeNames, responseNames)...)
	if value == nil {
		d.line("dropout = false   # only a subject who has no row")
		return
	}
	d.setCondition("dropout", value.Name, "", "a row without a value")
}

// writeResponders adds the analysis of a criterion to that of the score which it is derived from.
func (d *draft) writeResponders() {
	d.line("")
	d.explain("Responders, by the file's flag. To impute the score and then dichotomise it, " +
		"see lacuna example responder.")
	d.line("[ingest.responders]")
	d.writeSource(models.Binary)
	d.writeCriterion()
	d.writeEnumeration("responders", "responders")
}
