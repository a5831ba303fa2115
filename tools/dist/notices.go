package main

import (
	"bytes"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

const noticesName = "THIRD-PARTY-NOTICES.txt"

// isNotice matches the usual names of a file or a folder with a licence, or with what a licence says to pass on.
var isNotice = regexp.MustCompile(`(?i)^(.*[-_]|un)?(licen[cs]es?|copying|notice|patents)([-_].*|\.txt|\.md)?$`)

// The Go fonts have their licence beside their sources, and not with their packages.
const goFonts, goFontsLicence = "font/gofont/", "font/gofont/ttfs/README"

// notices returns the licences of Go's own library and of every module that a platform's program holds.
func notices(p platform) ([]byte, error) {
	const format = `{{if .Standard}}Go	{{.Root}}	{{.Root}}` +
		`{{else if not .Module.Main}}{{.Module.Path}} {{.Module.Version}}	{{.Module.Dir}}	{{.Dir}}{{end}}`
	listed, err := p.goCommand("list", "-deps", "-f", format, mainPackage).Output()
	if err != nil {
		return nil, fmt.Errorf("listing the libraries for %s: %w", p, err)
	}
	files := map[string][]string{} // by library, relative to its folder
	folders := map[string]string{}
	for line := range strings.Lines(string(listed)) {
		fields := strings.Split(strings.TrimSpace(line), "\t")
		if len(fields) < 3 {
			continue
		}
		library, top := fields[0], fields[1]
		folders[library] = top
		files[library] = append(files[library], noticesAbove(top, fields[2])...)
		if strings.Contains(filepath.ToSlash(fields[2]), goFonts) {
			files[library] = append(files[library], goFontsLicence)
		}
	}

	var text bytes.Buffer
	text.WriteString("The program lacuna holds the libraries and fonts below, each under its own licence.\n")
	for _, library := range slices.Sorted(maps.Keys(files)) {
		slices.Sort(files[library])
		if len(files[library]) == 0 {
			return nil, fmt.Errorf("%s has no file with its licence in %s", library, folders[library])
		}
		for _, name := range slices.Compact(files[library]) {
			content, err := fs.ReadFile(os.DirFS(folders[library]), name)
			if err != nil {
				return nil, err
			}
			rule := strings.Repeat("=", 80)
			fmt.Fprintf(&text, "\n%s\n%s: %s\n%s\n\n%s\n", rule, library, name, rule, bytes.TrimSpace(content))
		}
	}
	return text.Bytes(), nil
}

// noticesAbove returns those in a package's folder, and in each above it as far as the library's top.
func noticesAbove(top, folder string) (names []string) {
	for ; strings.HasPrefix(folder, top); folder = filepath.Dir(folder) {
		entries, _ := os.ReadDir(folder) // a library with none is reported
		for _, entry := range entries {
			if isNotice.MatchString(entry.Name()) && filepath.Ext(entry.Name()) != ".go" {
				name, _ := filepath.Rel(top, filepath.Join(folder, entry.Name()))
				within, _ := fs.Glob(os.DirFS(top), filepath.ToSlash(name)+"/*")
				names = append(names, within...)
				if !entry.IsDir() {
					names = append(names, filepath.ToSlash(name))
				}
			}
		}
	}
	return names
}
