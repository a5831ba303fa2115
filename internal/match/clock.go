package match

import (
	"strconv"
	"strings"
)

// clock is a time of day.
type clock struct {
	given   bool
	seconds float64
	hasZone bool
	zone    float64 // seconds ahead of UTC
}

// parseClock reads what follows a date: nothing, T14:30, :14:30:05.5, 2:30 PM or 14:30:00+01:00.
func parseClock(text string) (c clock, ok bool) {
	if text == "" {
		return c, true
	}
	if !strings.ContainsRune("Tt :,", rune(text[0])) {
		return c, false
	}
	text = strings.ToUpper(strings.TrimLeft(text, "Tt :,"))
	if len(text) == 2 && isDigits(text) || strings.HasPrefix(text, "-") || strings.HasPrefix(text, "UN") {
		return c, true // a partial time says nothing that can be relied on
	}
	text, c.zone, c.hasZone = cutZone(text)
	text, morning := strings.CutSuffix(text, "AM")
	text, afternoon := strings.CutSuffix(text, "PM")
	c.seconds, c.given = secondsOf(strings.TrimSpace(text))
	const noon = secondsPerDay / 2
	if (morning || afternoon) && c.seconds >= noon {
		c.seconds -= noon // 12:30 AM is just after midnight
	}
	if afternoon {
		c.seconds += noon
	}
	return c, c.given
}

// cutZone takes Z, UTC, +01, +0100 or +01:00 off the end of a time.
func cutZone(text string) (rest string, zone float64, found bool) {
	for _, name := range []string{"Z", "UTC", "GMT"} {
		if rest, found := strings.CutSuffix(text, name); found {
			return strings.TrimSpace(rest), 0, true
		}
	}
	sign := strings.IndexAny(text, "+-")
	if sign < 0 {
		return text, 0, false
	}
	digits := strings.ReplaceAll(text[sign+1:], ":", "")
	if !isDigits(digits) || len(digits) != 2 && len(digits) != 4 {
		return text, 0, false
	}
	zone = float64(3600*smallNumber(digits[:2]) + 60*smallNumber(digits[2:]))
	if text[sign] == '-' {
		zone = -zone
	}
	return strings.TrimSpace(text[:sign]), zone, true
}

// secondsOf reads 14:30 or 14:30:05.5.
func secondsOf(text string) (float64, bool) {
	hours, rest, _ := strings.Cut(text, ":")
	minutes, rest, hasSeconds := strings.Cut(rest, ":")
	if !isDigits(hours) || len(hours) > 2 || !isDigits(minutes) || len(minutes) != 2 || minutes > "59" {
		return 0, false
	}
	seconds := 0.0
	if hasSeconds {
		var err error
		seconds, err = strconv.ParseFloat(rest, 64)
		if err != nil || !(seconds >= 0 && seconds < 61) {
			return 0, false
		}
	}
	seconds += float64(3600*smallNumber(hours) + 60*smallNumber(minutes))
	return seconds, seconds <= secondsPerDay
}
