package main

import (
	"encoding/json"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lacuna/lacuna/internal/app/audit/trail"
	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/stages"
)

func printConclusions(w io.Writer, conclusions stages.Conclusions, dir string, outputs []record.Content) {
	for _, finding := range conclusions.Findings {
		fmt.Fprintf(w, "%s\n", printable(finding.Stage))
		for _, line := range finding.Lines {
			fmt.Fprintf(w, "  %s\n", printable(line))
		}
	}
	var names, lists []string
	var figures, exhibits int
	for _, output := range outputs {
		switch {
		case filepath.Ext(output.Name) == ".svg":
			figures++
		case exhibitFile().MatchString(output.Name):
			exhibits++
		case strings.HasSuffix(output.Name, "-exhibits.csv"):
			lists = append(lists, output.Name)
		default:
			names = append(names, output.Name)
		}
	}
	names = slices.Concat(names, []string{trail.ManifestFile}, lists)
	if figures > 0 {
		names = append(names, fault.Count(figures, "SVG figure"))
	}
	if exhibits > 0 {
		names = append(names, "an RTF file for each of "+fault.Count(exhibits, "exhibit"))
	}
	fmt.Fprintf(w, "Wrote to %s: %s.\n", dir, strings.Join(names, ", "))
}

var exhibitFile = lazy.Regexp(`-(table|figure)-[a-z0-9-]+\.rtf$`)

// runReport is what run --json prints. No list is ever null.
type runReport struct {
	Version  int                `json:"version"`
	Error    *runError          `json:"error"`
	Findings []findingLine      `json:"findings"`
	Claims   []results.Standing `json:"claims"`
	Warnings []string           `json:"warnings"`
	Folder   string             `json:"folder"`
	Files    []string           `json:"files"`
}

type runError struct {
	Message  string `json:"message"`
	BadInput bool   `json:"bad_input"`
}

type findingLine struct {
	Stage string `json:"stage"`
	Text  string `json:"text"`
}

func printJSON(w io.Writer, conclusions stages.Conclusions, dir string, outputs []record.Content, failure error) error {
	report := runReport{
		Version:  1,
		Findings: []findingLine{},
		Claims:   append([]results.Standing{}, conclusions.Claims...),
		Warnings: append([]string{}, conclusions.Warnings...),
		Files:    []string{},
	}
	if failure != nil {
		report.Error = &runError{Message: failure.Error(), BadInput: fault.IsInput(failure)}
	}
	for _, finding := range conclusions.Findings {
		for _, line := range finding.Lines {
			report.Findings = append(report.Findings, findingLine{Stage: finding.Stage, Text: line})
		}
	}
	if outputs != nil {
		report.Folder, _ = filepath.Abs(dir)
		for _, output := range append(slices.Clone(outputs), record.Content{Name: trail.ManifestFile}) {
			report.Files = append(report.Files, filepath.Join(report.Folder, output.Name))
		}
	}
	return writeJSON(w, report)
}

func writeJSON(w io.Writer, value any) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(value)
}
