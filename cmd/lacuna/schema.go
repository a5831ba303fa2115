package main

import (
	"context"
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/pipeline"
)

func newSchema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print a JSON Schema of the pipeline file, so that an editor can complete its keys",
		Example: "  lacuna schema > lacuna.schema.json   " +
			"then start the pipeline file with #:schema ./lacuna.schema.json",
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			schema, err := pipelineSchema(command.Context())
			if err != nil {
				return err
			}
			encoder := json.NewEncoder(command.OutOrStdout())
			encoder.SetIndent("", " ")
			return encoder.Encode(schema)
		},
	}
}

// pipelineSchema checks the bundled pipeline files, which between them reach every reader,
// and collects what those declare.
func pipelineSchema(ctx context.Context) (*config.Schema, error) {
	dir, err := unpackQualification()
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(dir)
	root := &config.Schema{Draft: "http://json-schema.org/draft-07/schema#", Title: "A lacuna pipeline file, version 1"}
	files, _ := fs.Glob(os.DirFS(dir), "*.toml")
	for _, file := range files {
		p, err := pipeline.OpenDeclaring(filepath.Join(dir, file), filepath.Join(dir, defaultCache))
		if err == nil {
			_, err = build(ctx, p)
		}
		if err != nil {
			return nil, err
		}
		p.Config.Declare(func(section string, table *config.Table) *config.Schema {
			return sectionSchema(root, section, table)
		})
	}
	offerParameters(root)
	offerExpansion(root)
	return root, nil
}

// offerParameters offers every model's parameters wherever a scenario may be written. `borrow` is read for them all.
func offerParameters(root *config.Schema) {
	places := []*config.Schema{root.Child("export").Others}
	for _, kind := range []string{"sweep", "tipping", "simulate"} {
		each := root.Child(kind).Others
		places = append(places, each, each.Child("scenarios"), each.Child("grid"))
	}
	for parameter := range root.Child("simulate").Others.Child("methods").Child("borrow").Properties {
		for _, place := range places {
			place.Child(parameter)
		}
	}
}

// offerExpansion adds `like` and `each` to every kind of section. An entry of `each` takes the keys of its kind.
func offerExpansion(root *config.Schema) {
	for kind, sections := range root.Properties {
		if sections.Others == nil {
			continue
		}
		sections.Others.Child(config.LikeKey).Type = []string{"string"}
		entries := sections.Others.Child(config.EachKey)
		entries.Type = []string{"object"}
		entries.Others = &config.Schema{Ref: "#/properties/" + kind + "/additionalProperties"}
	}
}

// sectionSchema returns where a section's keys go: under its kind, and its endpoint or model if it has one.
func sectionSchema(root *config.Schema, section string, table *config.Table) *config.Schema {
	kind, _, named := strings.Cut(section, ".")
	if !named {
		return root
	}
	if root.Child(kind).Others == nil {
		root.Child(kind).Others = new(config.Schema)
	}
	each := root.Child(kind).Others
	var selector string
	switch kind {
	case "ingest":
		selector = "endpoint"
	case "fit":
		selector = "model"
	default:
		return each
	}
	value := table.Field(selector).Text
	if i := slices.Index(each.Child(selector).Examples, value); i >= 0 {
		return each.Cases[i].Then
	}
	added := &config.Schema{If: &config.Schema{Needs: []string{selector}}, Then: new(config.Schema)}
	added.If.Child(selector).Const = value
	each.Cases = append(each.Cases, added)
	each.Child(selector).Examples = append(each.Child(selector).Examples, value)
	return added.Then
}
