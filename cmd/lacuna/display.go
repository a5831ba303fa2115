package main

import (
	"fmt"
	"io"
	"os"
	"sync"
	"time"

	"github.com/vbauerster/mpb/v8"
	"github.com/vbauerster/mpb/v8/decor"
	"golang.org/x/term"

	"github.com/lacuna/lacuna/pipeline"
)

// display shows a run's progress: bars on a terminal, and plain lines elsewhere.
type display struct {
	mu      sync.Mutex
	out     io.Writer
	bars    *mpb.Progress // nil for plain lines
	running map[string]*activity
}

var (
	_ pipeline.Observer = (*display)(nil)
	_ io.Writer         = (*display)(nil)
)

type activity struct {
	bar               *mpb.Bar
	started, reported time.Time
	percent           int
	reminder          *time.Timer // of plain lines
}

// lineInterval is how often a long stage reports when there are no bars.
const lineInterval = 10 * time.Second

// barScale is a bar's length. It never fills by itself, since a stage has its output still to store.
const barScale = 1000

func newDisplay(out io.Writer) *display {
	d := &display{out: out, running: map[string]*activity{}}
	if file, ok := out.(*os.File); ok && term.IsTerminal(int(file.Fd())) && os.Getenv("TERM") != "dumb" {
		d.bars = mpb.New(mpb.WithOutput(file), mpb.WithWidth(40), mpb.WithRefreshRate(80*time.Millisecond))
		d.out = d.bars
	}
	return d
}

func (d *display) Started(stage, reason string) {
	d.mu.Lock()
	defer d.mu.Unlock()
	a := &activity{started: time.Now(), reported: time.Now()}
	d.running[stage] = a
	if d.bars == nil {
		fmt.Fprintf(d.out, "%-24s running: %s\n", stage, printable(reason))
		a.reminder = time.AfterFunc(lineInterval, func() { d.remind(stage, a) })
		return
	}
	a.bar = d.bars.AddBar(barScale, mpb.BarRemoveOnComplete(),
		mpb.PrependDecorators(decor.Name(fmt.Sprintf("%-24s", stage))),
		mpb.AppendDecorators(decor.Percentage(decor.WC{W: 5}), decor.Elapsed(decor.ET_STYLE_GO, decor.WC{W: 8})))
}

func (d *display) Progressed(stage string, done, total int) {
	d.mu.Lock()
	defer d.mu.Unlock()
	switch a := d.running[stage]; {
	case a == nil:
	case a.bar != nil && time.Since(a.reported) > 20*time.Millisecond:
		a.reported = time.Now()
		a.bar.SetCurrent(int64((barScale - 1) * done / total))
	default:
		a.percent = min(99, 100*done/total)
	}
}

func (d *display) remind(stage string, a *activity) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.running[stage] == a {
		fmt.Fprintf(d.out, "%-24s %d%% after %.0f s\n", stage, a.percent, time.Since(a.started).Seconds())
		a.reminder.Reset(max(lineInterval, time.Since(a.started)/5))
	}
}

func (d *display) Finished(stage string, status pipeline.Status) {
	d.mu.Lock()
	defer d.mu.Unlock()
	line := fmt.Sprintf("%-24s %s", stage, status)
	if a := d.running[stage]; a != nil {
		line += fmt.Sprintf(" (%.2f s)", time.Since(a.started).Seconds())
		if a.bar != nil {
			a.bar.Abort(true)
		}
		delete(d.running, stage)
	}
	fmt.Fprintln(d.out, line)
}

// Write prints a notice between the lines of progress.
func (d *display) Write(text []byte) (int, error) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.out.Write(text)
}

func (d *display) close() {
	d.mu.Lock()
	running := d.running
	d.running = nil
	d.mu.Unlock()
	if d.bars == nil {
		return
	}
	for _, a := range running {
		a.bar.Abort(true)
	}
	d.bars.Wait()
}
