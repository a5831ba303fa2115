package kit

import (
	"cmp"
	"context"

	"github.com/lacuna/lacuna/models"
)

// Kit is one scenario of a fit, and how it is to be handed over.
type Kit struct {
	*models.Review
	Outcome string

	Name, Format string
	Column       string // of the imputation's number
	// PrimaryOnly leaves out the other visits.
	PrimaryOnly bool

	// Methods is the appendix's account of the estimand, the method and the scenario, in paragraphs.
	Methods  []string
	Software string
	Seed     int

	member string
}

// Files returns the imputed datasets, which are subject-level, and the other files, each by name.
func (k *Kit) Files(ctx context.Context) (private, public map[string][]byte, err error) {
	k.member = sasName(k.Name, "ADMI", nil)
	imputations, err := k.imputations(ctx).write(k.Format)
	estimates, estimatesErr := k.estimates().write(k.Format)
	program, programErr := k.program()
	private = map[string][]byte{k.dataFile(): imputations}
	public = map[string][]byte{
		k.estimatesFile():     estimates,
		k.programFile():       program,
		k.Name + "-guide.txt": []byte(k.guide()),
	}
	return private, public, cmp.Or(ctx.Err(), err, estimatesErr, programErr)
}

func (k *Kit) dataFile() string      { return k.Name + "." + k.Format }
func (k *Kit) estimatesFile() string { return k.Name + "-estimates." + k.Format }
func (k *Kit) programFile() string   { return k.Name + "-check.R" }
