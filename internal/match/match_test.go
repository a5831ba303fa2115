package match

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/lacuna/lacuna/internal/testenv"
)

func TestWhichTextsAreOneValue(t *testing.T) {
	type verdict struct{ same, lookalike bool }
	same, lookalike, apart := verdict{true, true}, verdict{false, true}, verdict{}
	for pair, want := range map[[2]string]verdict{
		{"Adverse Event", "ADVERSE  event "}: same, {"10 mg", "10mg"}: same, {"99", "99.0"}: same, {"-0.5", "−0.50"}: same,
		{"Müller", "MÜLLER"}: same, {"µg", "μg"}: same, {"Follow–up", "follow-up"}: same,
		{"Low dose", "Low-dose"}: lookalike, {"Placebo.", "Placebo"}: lookalike, {"Week_4", "Week 4"}: lookalike,
		{"007", "7"}: apart, {"100", "1"}: apart, {"1 2", "12"}: apart, {"1.0 mg", "10 mg"}: apart, {"1-2", "12"}: apart,
		{"Day -7", "Day 7"}: apart, {"HER2-", "HER2"}: apart, {"<65", ">65"}: apart, {"A+", "A-"}: apart, {".5 mg", "5 mg"}: apart,
	} {
		got := verdict{Same(pair[0], pair[1]), Skeleton(pair[0]) == Skeleton(pair[1])}
		if got != want {
			t.Errorf("%q gives %+v, want %+v", pair, got, want)
		}
	}
}

func TestTheUsualSpellingDoesNotDependOnOrder(t *testing.T) {
	texts := []string{"drug", "Drug", "Drug", "DRUG", "placebo", "PLACEBO", "PLACEBO", "a b", "A  B", "a-b", ""}
	testenv.Property(t, func(t *rapid.T) {
		spellings := NewSpellings("placebo")
		for _, text := range rapid.Permutation(texts).Draw(t, "texts") {
			spellings.Add(text, 1)
		}
		got := fmt.Sprint(spellings.Values(), spellings.Usual("DRUG"), len(spellings.Pooled()), spellings.Lookalikes())
		if want := "[Drug a b a-b placebo]Drug3 [[a b a-b]]"; got != want {
			t.Fatalf("got %s, want %s", got, want)
		}
	})
}

// Go's own formatter is the independent writer.
func TestEverySpellingOfADateIsReadBack(t *testing.T) {
	days := []string{
		"2006-01-02", "2006/01/02", "20060102", "02Jan2006", "02Jan06", "2-Jan-2006", "2 January 2006", "Jan 2, 2006",
		"02/01/2006", "1/2/2006", "02.01.2006", "02-01-2006", "1/2/06", "02.01.06",
	}
	clocks := []string{"", " 15:04", " 15:04:05", "T15:04:05Z", ":15:04:05", " 3:04 PM", "T15:04:05.000+00:00"}
	settling := time.Date(2021, 3, 25, 1, 0, 0, 0, time.UTC)
	testenv.Property(t, func(t *rapid.T) {
		clock := rapid.SampledFrom(clocks).Draw(t, "clock")
		layout := rapid.SampledFrom(days).Draw(t, "day") + clock
		when := settling.Add(time.Duration(rapid.IntRange(-2e6, 2e6).Draw(t, "minutes")) * time.Minute)
		var column Dates
		column.NoteText(when.Format(layout))
		column.NoteText(settling.Format(layout))
		got, err := column.ReadText(when.Format(layout))
		want := Moment{Days: float64(when.Unix()) / secondsPerDay, Timed: true}
		if err != nil || got.Compare(want) != 0 || got.Timed != (clock != "") || !column.Found() {
			t.Fatalf("%q is read as %+v, %v", when.Format(layout), got, err)
		}
	})
}

func TestNumbersThatStandForDates(t *testing.T) {
	for number, want := range map[float64]string{
		23371: "SAS dates", 45287: "Excel dates", 45287.75: "Excel dates", 2019304680: "SAS datetimes", 20231227: "dates such as 20231227",
	} {
		var column Dates
		column.NoteNumber(number)
		got, err := column.ReadNumber(number)
		if err != nil || got.String() != "2023-12-27" || column.Numbering() != want {
			t.Errorf("%v is read as %s, one of %q: %v", number, got, column.Numbering(), err)
		}
	}
	var minutes Dates
	minutes.NoteNumber(0)
	minutes.NoteNumber(20160)
	if minutes.Found() {
		t.Error("a column that starts at 0 is taken for dates")
	}
}

func TestWhatIsNoDateIsNamed(t *testing.T) {
	for want, columns := range map[error][][]string{
		ErrPartial:   {{"2023-12"}, {"2023"}, {"DEC2023"}, {"UNDEC2023"}, {"--DEC2023"}, {"2023-12-UN"}, {"UN-UNK-2023"}, {"2023---15"}, {"12/2023"}, {"00/12/2023"}},
		ErrAmbiguous: {{"03/04/2023", "05/06/2023"}, {"23-12-27"}, {"23/12/01", "23/12/30"}},
		ErrMixed:     {{"03/04/2023", "13/04/2023", "04/13/2023"}, {"13/04/2023", "2023-03-04"}},
		ErrNotDate:   {{"Week 4"}, {"2023-02-30"}, {"2023-12-27T25:00"}, {"31/13/2023"}, {"May"}, {""}, {"Trial 2023"}, {"2023-12-27x"}},
	} {
		for _, texts := range columns {
			var column Dates
			for _, text := range texts {
				column.NoteText(text)
			}
			if _, err := column.ReadText(texts[0]); !errors.Is(err, want) {
				t.Errorf("%q gives %v, want %v", texts, err, want)
			}
		}
	}
	stated := Dates{Stated: MonthFirst}
	if got, err := stated.ReadText("03/04/2023"); err != nil || got.String() != "2023-03-04" {
		t.Errorf("a stated order gives %s, %v", got, err)
	}
}

func TestMomentsAreComparedByTheClockOnlyIfBothHaveOne(t *testing.T) {
	var got []int
	for _, pair := range [][2]string{
		{"2023-12-27T08:00", "2023-12-27T09:00"}, {"2023-12-27T08:00", "2023-12-27"}, {"2023-12-28", "27DEC2023:23:59:59"},
		{"2023-12-27T10:00+02:00", "2023-12-27T09:00Z"}, {"2023-12-27 12:30 AM", "2023-12-27 00:30"},
	} {
		a, errA := ParseDate(pair[0])
		b, errB := ParseDate(pair[1])
		testenv.Must(t, errors.Join(errA, errB))
		got = append(got, a.Compare(b))
	}
	if want := []int{-1, 0, 1, -1, 0}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
