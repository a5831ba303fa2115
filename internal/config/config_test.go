package config

import (
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestEveryProblemIsReportedWithItsLine(t *testing.T) {
	file, err := Parse("p.toml", []byte("\ufeff# note\r\n[fit]\r\ndarws = 5\r\nalpha = 7\r\nlist = [\r\n  1,\r\n  'x',\r\n]\r\ncontrast = 'ajusted'\r\n"))
	testenv.Must(t, err)
	fit := file.Root().Sub("fit")
	fit.Int("draws", 1, 1, 10)
	fit.Float("alpha", 0, Probability)
	fit.Floats("list", Finite)
	fit.Choice("contrast", "adjusted", "mean")
	testenv.Fails(t, file.Err(), `p.toml:3: unknown key "fit.darws"; did you mean "draws"?`, "p.toml:4: fit.alpha is 7; use a number from 0 to 1",
		`p.toml:7: fit.list is "x"`, `p.toml:9: unknown fit.contrast "ajusted"; did you mean "adjusted"?`)
}

func TestSyntaxErrorsComeWithARemedy(t *testing.T) {
	for text, want := range map[string]string{"\ntitle = “x”": "curly quotes", "\npath = \"C:\\data\"": "single quotes", "\ntitle = \"caf\xe9\"": "UTF-8", "a = 1\na = 2": "appears once"} {
		_, err := Parse("p.toml", []byte(text))
		testenv.Fails(t, err, "p.toml:2:", want)
	}
}

func TestSpellingsOfAValueAreOneSetting(t *testing.T) {
	for _, text := range []string{"x = { a = [1000, 'b'] }", "x.a = [1e3, \"b\"] # note", "[x]\na = [1_000.0, '''b''']"} {
		file, err := Parse("p.toml", []byte(text))
		testenv.Must(t, err)
		if got := file.Root().Value("x").String(); got != `{ a = [1000, "b"] }` {
			t.Errorf("%q reads as %s", text, got)
		}
	}
}

func TestQuotedTextReadsBack(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		key, text := rapid.String().Draw(t, "key"), rapid.String().Draw(t, "text")
		file, err := Parse("p.toml", []byte(Key(key)+" = "+Quote(text)))
		if err != nil || file.Root().Text(key, "") != text {
			t.Fatal(err)
		}
	})
}

func FuzzParse(f *testing.F) {
	f.Add("a = [1, { b = 2 }]\n[[c.d]]\ne.f = -inf\n[c.d.g]\nh = 1979-05-27")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := Parse("p.toml", []byte(text))
		if err != nil {
			return
		}
		written := "x = " + file.root.value.String()
		if again, err := Parse("p.toml", []byte(written)); err != nil || again.root.value.Field("x").String() != file.root.value.String() {
			t.Errorf("%s does not read back: %v", written, err)
		}
	})
}

func TestEveryValueKnowsItsLine(t *testing.T) {
	file, err := Parse("p.toml", []byte(`a = """x # ]
y"""""
[[b]]
"c.\u0064" = [ # note
  { e = 'f', g = 2026-01-02 10:00:00 },
  [],
]
[[b]]
h . i = -inf`))
	testenv.Must(t, err)
	var got []string
	var walk func(*Value)
	walk = func(v *Value) {
		if v.Scalar() {
			got = append(got, fmt.Sprint(v.Line, " ", v))
		}
		for _, item := range v.Items {
			walk(item)
		}
	}
	walk(file.root.value)
	if want := []string{`1 "x # ]\u000ay\"\""`, `5 "f"`, `5 "2026-01-02 10:00:00"`, "9 -inf"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	testenv.Mentions(t, file.root.value.String(), `"c.d" = [{`, "[]]", "h = { i")
	for _, text := range []string{"a = 1\nb = \"open\nc = 2", "a = 1\nb =\nc = 2", "a = 1\nb\nc = 2"} {
		_, err := Parse("p.toml", []byte(text))
		testenv.Fails(t, err, "p.toml:2:")
	}
}
