package ingest

import "github.com/lacuna/lacuna/internal/lazy"

// ending is what some words say of how follow-up ended.
type ending struct {
	death      bool
	censoring  bool // without saying why
	completion bool
	loss       bool // or a withdrawal
}

var (
	deathWord = lazy.Regexp(`(?i)(^|[^a-z])(deaths?|died|dead|deceased|fatal)($|[^a-z])`)
	// What comes before that word or after it can show that the subject lived:
	// "Lost to follow-up before death", "Death of caregiver".
	livedBefore = lazy.Regexp(`(?i)\b(no|not|nor|without|alive|free|lost|withdr\w+|prior|before)\b|non$`)
	livedAfter  = lazy.Regexp(`(?i)^\W*(free|not (observed|recorded|reported)|` +
		`of (a |the )?(care|spouse|partner|family|relative|wife|husband))|missed`)

	censoringWords = lazy.Regexp(`(?i)censor|alive|complet(ed|ion)|lost to|no event|event.free|ongoing|end of|` +
		`last (contact|assessment|known)`)
	lossWords       = lazy.Regexp(`(?i)lost to|withdr`)
	completionWords = lazy.Regexp(`(?i)^(study )?complete[dr]?\b`)
)

func readEnding(text string) ending {
	e := ending{
		censoring:  censoringWords().MatchString(text),
		completion: completionWords().MatchString(text),
		loss:       lossWords().MatchString(text),
	}
	if at := deathWord().FindStringIndex(text); at != nil {
		before := text[:at[0]]
		after := text[at[1]:]
		e.death = !livedBefore().MatchString(before) && !livedAfter().MatchString(after)
	}
	return e
}
