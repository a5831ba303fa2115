package ingest

import (
	"path"
	"strings"

	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/format"
	"github.com/lacuna/lacuna/internal/match"
	"github.com/lacuna/lacuna/internal/tabular"
)

// File is a data file and how to read it.
type File struct {
	Name    string
	Source  tabular.Source
	options tabular.Options
	share   func(*format.Request) // if set, has the pass made together with those of other ingests
}

// Opener returns the file that a table's `path` names, having noted any problem with it.
type Opener func(table *config.Table) File

// BaseName returns a file's name without its folder, however the path is written.
func BaseName(name string) string { return path.Base(strings.ReplaceAll(name, `\`, "/")) }

func (f File) scan(visitor tabular.Visitor) (tabular.Info, error) {
	if f.share == nil {
		return format.Scan(f.Name, f.Source, f.options, visitor)
	}
	request := &format.Request{Name: f.Name, Source: f.Source, Options: f.options, Visitor: visitor}
	f.share(request)
	return request.Info, request.Err
}

// readFile reads `path` and the reader keys.
func readFile(t *config.Table, open Opener) File {
	var file File
	if t.Require("path", "the data file") {
		file = open(t)
	}
	file.options = tabular.Options{
		Sheet:    t.Text("sheet", ""),
		Member:   t.Text("member", ""),
		Encoding: t.Text("encoding", ""),
	}
	if err := tabular.CheckEncoding(file.options.Encoding); err != nil {
		t.Errorf(t.Peek("encoding"), "%v", err)
	}
	if t.Has("delimiter") {
		file.options.Delimiter = t.Choice("delimiter", ",", ";", "\t", "|")
	}
	if t.Has("decimal") {
		file.options.Decimal = t.Choice("decimal", ".", ",")
	}
	if t.Has("dates") {
		file.options.Dates = match.Order(t.Choice("dates", string(match.DayFirst), string(match.MonthFirst)))
	}
	readMissing(t, &file.options)
	return file
}

// readMissing reads a list for the whole file, or a table of lists by column.
func readMissing(t *config.Table, options *tabular.Options) {
	v := t.Peek("missing")
	if v == nil {
		return
	}
	if v.Kind != config.KindTable {
		options.Missing = append([]string{}, t.Texts("missing")...)
		return
	}
	t.Record("missing", v.String())
	options.MissingIn = map[string][]string{}
	for i, column := range v.Keys {
		for _, code := range v.Items[i].List() {
			options.MissingIn[column] = append(options.MissingIn[column], t.TextOf("missing."+column, code))
		}
	}
}
