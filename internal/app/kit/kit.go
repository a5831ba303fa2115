package kit

import (
	"cmp"
	"context"
	"slices"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/models"
)

// Kit is one scenario of a fit, and how it is to be handed over.
type Kit struct {
	*models.Review
	Outcome string
	Codes   ingest.Codes

	Name, Format string
	Column       string // of the imputation's number
	// DataName and EstimatesName are those of the two datasets, and of their files.
	DataName, EstimatesName string
	// PrimaryOnly leaves out the other visits.
	PrimaryOnly bool

	// Methods is the appendix's account of the estimand, the method and the scenario, in paragraphs.
	Methods  []string
	Software string
	Seed     int
}

// Files returns the imputed datasets, which are subject-level, and the other files, each by name.
func (k *Kit) Files(ctx context.Context) (private, public map[string][]byte, err error) {
	imputations, err := k.imputations(ctx).write(k.Format)
	estimates, estimatesErr := k.estimates().write(k.Format)
	program, programErr := k.program()
	private = map[string][]byte{k.dataFile(): imputations}
	public = map[string][]byte{
		k.estimatesFile():     estimates,
		k.programFile():       program,
		k.Name + "-guide.txt": []byte(k.guide()),
	}
	for _, file := range k.copies() {
		if file.of == k.dataFile() {
			private[file.name] = imputations
		} else {
			public[file.name] = estimates
		}
	}
	return private, public, cmp.Or(ctx.Err(), err, estimatesErr, programErr)
}

func (k *Kit) dataFile() string      { return k.DataName + "." + k.Format }
func (k *Kit) estimatesFile() string { return k.EstimatesName + "." + k.Format }
func (k *Kit) programFile() string   { return k.Name + "-check.R" }

type fileCopy struct{ name, of string }

// copies lists the datasets that are also written under the section's own name, where scripts look for them.
func (k *Kit) copies() []fileCopy {
	files := []fileCopy{
		{name: k.Name + "." + k.Format, of: k.dataFile()},
		{name: k.Name + "-estimates." + k.Format, of: k.estimatesFile()},
	}
	return slices.DeleteFunc(files, func(file fileCopy) bool { return file.name == file.of })
}
