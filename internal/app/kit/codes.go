package kit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
)

// ShortName returns a name that FDA's Study Data Technical Conformance Guide allows a dataset and its file:
// at most 8 lower-case letters and digits, a letter first. It ends in a suffix, and is numbered if it is taken.
func ShortName(name, suffix string, taken func(string) bool) string {
	stem := strings.ToLower(sasName(strings.ReplaceAll(name, "_", ""), "ADMI", nil))
	stem = clip(stem, MaxName-len(suffix)) + suffix
	short := stem
	for n := 2; taken(short); n++ {
		short = clip(stem, MaxName-len(strconv.Itoa(n))) + strconv.Itoa(n)
	}
	return short
}

func (k *Kit) armNumber(arm int) float64 {
	if k.Codes.Arms == nil {
		return float64(arm)
	}
	return k.Codes.Arms[arm]
}

func (k *Kit) visitNumber(visit int) float64 {
	if k.Codes.Visits == nil {
		return float64(visit)
	}
	return k.Codes.Visits[visit]
}

// codeSentences says how the datasets are coded and named, and how to pool them in SAS.
func (k *Kit) codeSentences() []string {
	return slices.Concat(k.numberSentences(), k.nameSentences(), k.poolingSentences())
}

func (k *Kit) numberSentences() []string {
	describe := func(column string, ofSource bool, numbers []string) string {
		if ofSource {
			return column + " keeps the source's numbers: " + fault.And(numbers) + "."
		}
		return column + " is numbered for this kit: " + fault.And(numbers) + "."
	}
	var arms, visits []string
	for arm, name := range k.Trial.Arms {
		arms = append(arms, results.FormatNumber(k.armNumber(arm))+" for "+name)
	}
	sentences := []string{describe("TRTPN", k.Codes.Arms != nil, arms)}
	for visit := 1; visit < len(k.Trial.Visits); visit++ {
		visits = append(visits, results.FormatNumber(k.visitNumber(visit))+" for "+k.Trial.Visits[visit])
	}
	if visits != nil {
		sentences = append(sentences, describe("AVISITN", k.Codes.Visits != nil, visits))
	}
	return sentences
}

func (k *Kit) nameSentences() (sentences []string) {
	names := k.covariateNames()
	for _, c := range k.Trial.Covariates {
		if !strings.EqualFold(names[c.Name], c.Name) {
			sentences = append(sentences, "The covariate "+c.Name+" is in the column "+names[c.Name]+".")
		}
	}
	if respelt := k.layOut().respelt; respelt != nil {
		sentences = append(sentences, respelling(respelt, len(respelt)))
	}
	for _, file := range k.copies() {
		sentences = append(sentences, fmt.Sprintf("%s is a copy of %s, under a name that is not for submission.",
			file.name, file.of))
	}
	return sentences
}

// Warnings says briefly which texts of the source the datasets spell in another way.
func (k *Kit) Warnings() []string {
	if respelt := k.layOut().respelt; respelt != nil {
		return []string{respelling(respelt, 4)}
	}
	return nil
}

func respelling(changes []string, limit int) string {
	return "Submitted datasets may hold only ASCII, so the kit writes " + fault.List(changes, limit) + "."
}

func (k *Kit) poolingSentences() []string {
	if k.Pooling != models.Rubin {
		return nil
	}
	edf := k.edfColumn() + " is missing in the estimates, since the analysis uses the normal distribution."
	if k.Arms[0].DF > 0 {
		edf = fmt.Sprintf("%s in the estimates is a complete dataset's degrees of freedom, "+
			"for the option EDF= of PROC MIANALYZE.", k.edfColumn())
	}
	var fractions []string
	for i, arm := range k.Arms {
		fractions = append(fractions, fmt.Sprintf("%.3f for %s", missingInformationInSAS(arm), k.Trial.Arms[i+1]))
	}
	return []string{
		edf,
		"Where lacuna reports missing_information, it follows R's mice, and uses the adjusted degrees of freedom.",
		"The formula of PROC MIANALYZE differs, in using the unadjusted ones. For these estimates it gives " +
			fault.And(fractions) + ".",
	}
}

// missingInformationInSAS is Rubin's (1987) fraction, λ + 2(1 − λ)/(ν + 3), with ν = (m − 1)/λ².
func missingInformationInSAS(arm models.Reviewed) float64 {
	m := float64(len(arm.Estimates))
	within := 0.0
	for _, se := range arm.SEs {
		within += se * se / m
	}
	between := (1 + 1/m) * stat.Variance(arm.Estimates, nil)
	if !(between > 0) {
		return 0
	}
	lambda := between / (within + between)
	df := (m - 1) / (lambda * lambda)
	return lambda + 2*(1-lambda)/(df+3)
}

func (k *Kit) edfColumn() string { return sasName("EDF", "", []string{k.Column}) }
