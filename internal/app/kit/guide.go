package kit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/models"
)

// guide is a section for the analysis data reviewer's guide: the appendix's Methods, and then what the files hold.
func (k *Kit) guide() string {
	sentences := slices.Concat(k.datasetSentences(), k.analysisSentences(), k.fileSentences())
	for i, arm := range k.Arms {
		if arm.Note != "" {
			sentences = append(sentences, "For "+k.Trial.Arms[i+1]+", "+arm.Note+".")
		}
	}
	paragraphs := append(slices.Clone(k.Methods), strings.Join(sentences, " "), strings.Join(k.codeSentences(), " "))
	return strings.Join(paragraphs, "\n\n") + "\n"
}

func (k *Kit) datasetSentences() []string {
	sentences := []string{
		fmt.Sprintf("Missing values of %s were imputed with %s, with the random seed %d, from %s.",
			k.Outcome, k.Software, k.Seed, k.Imputation),
		fmt.Sprintf("%s holds %s, numbered by %s; DTYPE flags the imputed rows.",
			k.dataFile(), fault.Count(k.Count, "completed dataset"), k.Column),
	}
	if k.Single {
		sentences = []string{
			fmt.Sprintf("%s holds the one dataset of %s, as %s made it.", k.dataFile(), k.Outcome, k.Software),
			"DTYPE names the rule that filled a value in. A row without AVAL or DTYPE is left out of the analysis.",
		}
	}
	if k.Pooling == models.Jackknife {
		sentences = append(sentences, "The values are conditional means. The first dataset is whole, "+
			"and each later one is imputed and analysed without one subject.")
	}
	if k.Trial.Scale == models.PercentChange {
		sentences = append(sentences, "It is PCHG that is imputed and analysed. In every row AVAL is worked out "+
			"from BASE and PCHG, so it differs from the source's if PCHG was rounded there.")
	}
	if k.bySpell() {
		sentences = append(sentences, "A subject has a row for its time at risk up to each event, in which AVAL is 1, "+
			"and one for any time after its last. The row runs from TSTART to TSTOP.")
	}
	if k.Trial.Endpoint == models.TimeToEvent && k.Trial.Competing != "" {
		sentences = append(sentences, "CNSR is 0 for the event, 1 for censoring, and 2 for the competing event.")
	}
	if k.PrimaryOnly {
		sentences = append(sentences, "Only the visit of the conclusion is included.")
	}
	return sentences
}

func (k *Kit) analysisSentences() []string {
	analysis := "Each is analysed by " + string(k.Analysis)
	if k.Single {
		analysis = "It is analysed by " + string(k.Analysis)
	}
	if k.Trial.Visits != nil {
		analysis += " " + k.When()
	}
	adjusted := k.Covariates
	if k.Baseline {
		adjusted = append([]string{"the baseline"}, adjusted...)
	}
	if len(adjusted) > 0 {
		analysis += " with adjustment for " + fault.And(adjusted)
	}
	if k.Strata != nil {
		analysis += " within strata of " + strings.Join(k.Strata, ", ")
	}
	if k.Trial.Logged {
		analysis += ", on the log scale"
	}
	analysis += k.InferenceInWords()
	if k.Pooling == "" {
		return []string{analysis + "."}
	}
	return []string{analysis + ".", "The results are pooled by " + string(k.Pooling) + "."}
}

func (k *Kit) fileSentences() []string {
	scale := ""
	if k.Contrast.Ratio {
		scale = ", as a logarithm"
	}
	sentences := []string{
		k.estimatesFile() + " holds each dataset's contrast with " + k.Trial.Arms[models.Control] + scale + ".",
		k.programFile() + " redoes the analysis from these files with R's standard packages, and compares the results.",
	}
	if k.Approximate {
		return append(sentences,
			"The appendix summarises the model's posterior directly, "+
				"so its figures are close to these and not equal to them.")
	}
	if k.Count < k.Datasets {
		return append(sentences, fmt.Sprintf(
			"The appendix pools all %d datasets, so its figures differ from these by Monte Carlo error.", k.Datasets))
	}
	return sentences
}
