package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lacuna/lacuna/configs"
	"github.com/lacuna/lacuna/internal/testenv"
)

// manual returns the text of every page, by its path in the repository.
func manual(t *testing.T) map[string]string {
	t.Helper()
	root := os.DirFS(testenv.Root(t))
	pages := map[string]string{}
	for _, pattern := range []string{"README.md", "docs/*.md", "docs/*/*.md"} {
		names, err := fs.Glob(root, pattern)
		testenv.Must(t, err)
		for _, name := range names {
			pages[name] = testenv.Read(t, testenv.Root(t), name)
		}
	}
	return pages
}

var (
	fenced     = regexp.MustCompile("(?s)```(\\w*)\n(.*?)```")
	link       = regexp.MustCompile(`(?:\]\(|src=")([^)"\s]+)[)"]`)
	heading    = regexp.MustCompile(`(?m)^#+ (.*)`)
	notInSlugs = regexp.MustCompile(`[^\pL\pN_ -]`)
)

func TestTheManualsLinksLeadSomewhere(t *testing.T) {
	t.Parallel()
	pages := manual(t)
	reached := map[string]bool{"README.md": true}
	for name, text := range pages {
		for _, found := range link.FindAllStringSubmatch(fenced.ReplaceAllString(text, ""), -1) {
			file, anchor, _ := strings.Cut(found[1], "#")
			target := name
			if file != "" {
				target = path.Join(path.Dir(name), file)
				reached[target] = true
			}
			hasAnchor := func(title []string) bool {
				return anchor == strings.ReplaceAll(notInSlugs.ReplaceAllString(strings.ToLower(title[1]), ""), " ", "-")
			}
			_, err := os.Stat(filepath.Join(testenv.Root(t), target))
			if err != nil || anchor != "" && !slices.ContainsFunc(heading.FindAllStringSubmatch(pages[target], -1), hasAnchor) {
				t.Errorf("%s links to %s, which is not there", name, found[1])
			}
		}
	}
	for name := range pages {
		if !reached[name] {
			t.Errorf("nothing links to %s", name)
		}
	}
}

// buildsOn has the pages whose snippets add to an example, and the kind of section before which its text is cut off.
var buildsOn = map[string]struct{ example, upTo string }{
	"docs/primary.md":  {"estimand", "fit"},
	"docs/review.md":   {"estimand", "sweep"},
	"docs/slopes.md":   {"kidney", "fit"},
	"docs/subjects.md": {"responder", "fit"},
	"docs/reports.md":  {"study", "report"},
}

// runElsewhere has the pages whose snippets cannot be run here as they stand, and what runs them.
var runElsewhere = map[string]string{
	"README.md":          "they build the program, and .ci/run calls its test command",
	"docs/tutorial.md":   "TestTheTutorialRuns, which edits the draft as a reader would",
	"docs/audit.md":      "TestTheAuditPagesScriptsRun",
	"docs/calling.md":    "TestTheCallingPagesSnippetRuns; that of SAS has not been run",
	"docs/cluster.md":    "TestTheClusterPagesCommandIsUnderstood",
	"docs/templates.md":  "TestTheTemplatePagesSnippetsHold",
	"docs/validation.md": "TestRandomTrialsAgreeWithR, which calls the same script",
}

// A page's TOML goes into plan.toml, block by block. Its commands are run in turn, and a block of text must be in what the
// last one printed. The whole file must then run without a warning.
func TestTheManualsSnippetsRun(t *testing.T) {
	t.Parallel()
	for name, text := range manual(t) {
		blocks := slices.DeleteFunc(fenced.FindAllStringSubmatch(text, -1), func(b []string) bool { return b[1] == "" })
		if len(blocks) == 0 || runElsewhere[name] != "" {
			continue
		}
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := &reader{folder: withExampleData(t)}
			if base, does := buildsOn[name]; does {
				example, err := fs.ReadFile(configs.Files, base.example+".toml")
				testenv.Must(t, err)
				r.pipeline, _, _ = strings.Cut(string(example), "\n["+base.upTo+".")
			}
			for _, block := range blocks {
				r.follow(block[1], block[2])
			}
			if r.ran != r.pipeline {
				r.follow("sh", "lacuna run plan.toml")
			}
		})
	}
}

func withExampleData(t *testing.T) folder {
	t.Helper()
	f := folder{t, t.TempDir()}
	data, err := fs.Sub(configs.Files, "data")
	testenv.Must(t, err)
	testenv.Must(t, os.CopyFS(f.path("data"), data))
	return f
}

// reader does what a page says.
type reader struct {
	folder
	pipeline, ran, printed string
}

func (r *reader) follow(language, block string) {
	r.Helper()
	switch language {
	case "toml":
		r.pipeline += "\n" + block
	case "text":
		for passage := range strings.SplitSeq(block, "…") {
			testenv.Mentions(r, strings.Join(strings.Fields(r.printed), " "), strings.Join(strings.Fields(passage), " "))
		}
	case "sh":
		for line := range strings.Lines(block) {
			r.enter(strings.TrimSpace(line))
		}
	default:
		r.Errorf("nothing runs a snippet of %s", language)
	}
}

func (r *reader) enter(line string) {
	r.Helper()
	if inner, is := strings.CutPrefix(line, "cd "); is {
		r.dir = r.path(inner)
		return
	}
	r.write("plan.toml", r.pipeline)
	r.printed = r.lacuna(0, strings.TrimPrefix(line, "lacuna "))
	if strings.HasPrefix(line, "lacuna run") {
		r.ran = r.pipeline
		r.lacks(strings.ToLower(r.printed), "warning")
	}
}

// snippetsOf returns a page's blocks in one language.
func snippetsOf(t *testing.T, page, language string) (snippets []string) {
	t.Helper()
	for _, block := range fenced.FindAllStringSubmatch(manual(t)[page], -1) {
		if block[1] == language {
			snippets = append(snippets, block[2])
		}
	}
	return snippets
}

// withLacunaOnPath returns a process that can call lacuna by that name.
func (f folder) withLacunaOnPath(program string, args ...string) *process {
	f.Helper()
	p := f.command()
	bin := f.TempDir()
	testenv.Must(f, os.Symlink(p.Path, filepath.Join(bin, "lacuna")))
	p.Path = testenv.Tool(f.T, program)
	p.Args = append([]string{program}, args...)
	p.Env = append(p.Env, fmt.Sprintf("PATH=%s%c%s", bin, os.PathListSeparator, os.Getenv("PATH")))
	return p
}

func TestTheAuditPagesScriptsRun(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.write("trial.toml", analysis)
	testenv.Output(t, testenv.Tool(t, "ssh-keygen"), "-q", "-t", "ed25519", "-N", "", "-f", f.path("key"))
	scripts := snippetsOf(t, "docs/audit.md", "sh")
	if len(scripts) != 2 {
		t.Fatalf("the page has %d scripts, and this test knows 2", len(scripts))
	}
	f.lacuna(0, "run trial.toml --out locks")
	p := f.withLacunaOnPath("sh", "-e", "-c", strings.Join(scripts, "\n"))
	p.Env = append(p.Env, "STUDY="+f.dir, "KEY=key")
	f.expect(0, p, `Good "lacuna" signature`)
}

func TestTheClusterPagesCommandIsUnderstood(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	f.write("study.toml", ingestSection) // it has nothing to send to Slurm
	line := strings.TrimSpace(snippetsOf(t, "docs/cluster.md", "sh")[0])
	testenv.Tool(t, "sbatch")
	f.lacuna(0, strings.TrimPrefix(line, "lacuna "), "ingest.d")
}

func TestTheTemplatePagesSnippetsHold(t *testing.T) {
	t.Parallel()
	f := newFolder(t, analysis+reportSection+"template = 'house.toml'")
	f.expect(0, f.withLacunaOnPath("sh", "-e", "-c", snippetsOf(t, "docs/templates.md", "sh")[0]), "longitudinal")
	f.lacuna(0, "run p.toml")
	for _, excerpt := range snippetsOf(t, "docs/templates.md", "toml") {
		f.lacuna(0, "template chained", strings.TrimSpace(excerpt))
	}
}

func TestTheCallingPagesSnippetRuns(t *testing.T) {
	t.Parallel()
	f := newFolder(t, "")
	renamed := strings.NewReplacer("ingest.d", "ingest.adqs", `data = "d"`, `data = "adqs"`)
	f.write("trial.toml", renamed.Replace(analysis)+reportSection)
	library := t.TempDir()
	testenv.Output(t, "R", "CMD", "INSTALL", "--library="+library, filepath.Join(testenv.Root(t), "r"))
	f.write("page.R", "my_data_frame <- read.csv('d.csv')\n"+snippetsOf(t, "docs/calling.md", "r")[0])
	p := f.withLacunaOnPath("Rscript", "page.R")
	p.Env = append(p.Env, "R_LIBS="+library)
	f.expect(0, p, "fit.mar", "appendix.pdf")
}

func TestTheTutorialRuns(t *testing.T) {
	t.Parallel()
	r := &reader{folder: folder{t, t.TempDir()}}
	edits := []func(snippet string){
		func(snippet string) {
			for line := range strings.Lines(snippet) {
				r.edit("adqs.toml", "# "+strings.TrimSpace(line), strings.TrimSpace(line))
			}
		},
		func(snippet string) { r.write("adqs.toml", r.read("adqs.toml")+snippet) },
		func(snippet string) { r.edit("adqs.toml", "[report.appendix]\n", "[report.appendix]\n"+snippet) },
	}
	var printed string
	for _, block := range fenced.FindAllStringSubmatch(manual(t)["docs/tutorial.md"], -1) {
		if block[1] == "toml" {
			edits[0](block[2])
			edits = edits[1:]
			continue
		}
		r.follow(block[1], block[2])
		printed += r.printed
	}
	testenv.Mentions(t, printed, "runs as it is", "Tipping point: significance is lost", "sweep.shifts")
	testenv.Near(t, "the edits that the tutorial lacks", float64(len(edits)), 0, 0)
}
