package stages

import (
	"context"
	"errors"
	"strings"

	"github.com/lacuna/lacuna/internal/app/ingest"
	"github.com/lacuna/lacuna/internal/app/missing"
	"github.com/lacuna/lacuna/internal/codec"
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/record"
	"github.com/lacuna/lacuna/internal/results"
	"github.com/lacuna/lacuna/models"
	"github.com/lacuna/lacuna/pipeline"
)

type dataStage struct {
	*pipeline.Stage
	section section
	trial   *models.Trial
	logged  bool // its fits analyse the outcome's logarithm, unless they say otherwise
}

func (b *builder) addIngest(s section) {
	problems := b.Config.Problems()
	var files []*pipeline.Input
	settings := ingest.ReadSettings(s.Table, func(t *config.Table) ingest.File {
		input := b.Input(t, t.Peek("path"))
		if input == nil {
			return ingest.File{}
		}
		// The report names the file and no folder, so a file may move without a rerun.
		t.Record("path", config.Quote(ingest.BaseName(input.Name)))
		if pin := t.Peek("sha256"); pin != nil && !strings.EqualFold(strings.TrimSpace(pin.Text), string(input.Hash)) {
			t.Errorf(pin, "%s has SHA-256 %s, and sha256 pins %s", input.Name, input.Hash, pin).
				Remedy("restore the pinned file, or change the pin if the new one is right")
		}
		files = append(files, input)
		return ingest.File{Name: input.Path, Source: input.Read}
	})
	settings.AddGroups(s.Table, b.subgroupColumns(s))
	b.suitImputation(s, settings)
	logged := s.Has("transform") && s.Choice("transform", "none", "log") == "log"
	if logged && settings.Endpoint() != models.Repeated {
		s.Errorf(s.Peek("transform"), "transform is for a repeated endpoint").Remedy("remove it")
	}
	s.Finish()
	if b.Config.Problems() > problems {
		return
	}
	stage := b.add(s, &pipeline.Stage{
		Files: files,
		Run:   func(ctx context.Context) (pipeline.Output, error) { return runIngest(ctx, settings) },
	})
	data := &dataStage{Stage: b.watch(stage), section: s, trial: new(models.Trial), logged: logged}
	b.unread = append(b.unread, unreadData{dataStage: data, settings: settings})
}

// unreadData is an ingest section whose files have yet to be read.
type unreadData struct {
	*dataStage
	settings *ingest.Settings
}

// readData gets every dataset, so that the other sections can be checked against it. The ingests run side by side,
// and one pass over a file serves all that share it.
func (b *builder) readData() {
	together := ingest.NewTogether()
	errs := make([]error, len(b.unread))
	var members []func()
	for i, data := range b.unread {
		leave := together.Join(data.settings)
		members = append(members, func() {
			defer leave()
			errs[i] = b.Preload(b.ctx, data.Stage)
			if errs[i] == nil {
				errs[i] = codec.Decode(data.Part(datasetPart), data.trial)
			}
		})
	}
	for _, member := range members {
		go member()
	}
	together.Serve()
	for i, data := range b.unread {
		if errs[i] == nil {
			b.data = append(b.data, data.dataStage)
		}
	}
	b.dataErrors = errs
}

// warnings returns the dataset's, to follow an error that stops the run before they are printed and that they may
// explain.
func (d *dataStage) warnings() (text string) {
	var summary results.Summary
	if codec.Decode(d.Part(summaryPart), &summary) != nil {
		return ""
	}
	for _, warning := range summary.Account.Warnings {
		text += "\n  Warning: " + d.ID + ": " + warning.String()
	}
	return text
}

func runIngest(ctx context.Context, settings *ingest.Settings) (pipeline.Output, error) {
	trial, account, err := settings.Read()
	if err != nil {
		return nil, err
	}
	summary := results.Summary{
		Account:    *account,
		Arms:       trial.Arms,
		Order:      settings.OrderOfArms(trial.Arms, account.Codes),
		Covariates: trial.Covariates,
		Outcome:    trial.Outcome,
	}
	if trial.Responder != nil {
		summary.Variant = "responders"
	} else if trial.Scale == models.PercentChange {
		summary.Variant = "percent change"
	}
	summary.Tables, summary.Charts = missing.Describe(trial)
	summary.Events = missing.Events(trial)
	for arm := range trial.Arms {
		summary.Sizes = append(summary.Sizes, len(trial.Arm(arm)))
	}
	output, err := summaryOutput(summary)
	dataset, hashes, datasetErr := encodeAndHash(ctx, trial)
	excluded, excludedErr := codec.Encode(account.Excluded)
	codes, codesErr := codec.Encode(account.Codes)
	output[codesPart] = codes
	output[datasetPart] = dataset
	output[excludedPart] = excluded
	output[pipeline.Recorded+record.SubjectsFile] = hashes
	output, unusedErr := withUnused(output, account.Unused)
	return output, errors.Join(err, datasetErr, excludedErr, codesErr, unusedErr)
}

// encodeAndHash does the two side by side, since each passes over every subject and only reads.
func encodeAndHash(ctx context.Context, trial *models.Trial) (dataset, hashes []byte, err error) {
	err = parallel.For(parallel.WithProgress(ctx, nil), 2, func(_ context.Context, job int) (err error) {
		if job == 0 {
			dataset, err = codec.Encode(trial)
			return err
		}
		hashes = subjectHashes(trial)
		return nil
	})
	return dataset, hashes, err
}
