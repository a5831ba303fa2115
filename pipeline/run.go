package pipeline

import (
	"context"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/lacuna/lacuna/internal/parallel"
	"github.com/lacuna/lacuna/internal/store"
)

// Observer is told how a run is going. Its methods may be called concurrently.
type Observer interface {
	Started(stage, reason string)
	Progressed(stage string, done, total int)
	Finished(stage string, status Status)
}

// Task is a heavy stage, or one block of a stage.
type Task struct {
	Stage string
	Block int // -1 for the whole stage
	Key   store.Hash
}

// Executor has other processes call Work for each task, with the same cache.
type Executor interface {
	// Execute returns once done holds for every task.
	Execute(ctx context.Context, tasks []Task, done func(Task) bool, progress parallel.Progress) error
}

// Run brings every stage up to date, independent ones side by side. With a nil executor all of the
// work is done here. Whatever finishes stays in the cache, even if the run then fails.
func (p *Pipeline) Run(ctx context.Context, observer Observer, executor Executor) error {
	defer p.savePrevious()
	group, ctx := errgroup.WithContext(ctx)
	r := runner{
		Pipeline: p,
		observer: observer,
		executor: executor,
		slots:    make(chan struct{}, parallel.Workers(ctx)),
	}
	finished := map[*Stage]chan struct{}{}
	for _, s := range p.stages {
		finished[s] = make(chan struct{})
	}
	for _, s := range p.stages {
		group.Go(func() error {
			for _, need := range s.Needs {
				select {
				case <-finished[need.Stage]:
				case <-ctx.Done():
					return ctx.Err()
				}
			}
			err := r.run(ctx, s)
			if err == nil {
				close(finished[s]) // what follows need not wait for the disk
				err = p.save(s)
			}
			if s.status != Pending {
				observer.Finished(s.ID, s.status)
			}
			return err
		})
	}
	return group.Wait()
}

type runner struct {
	*Pipeline
	observer Observer
	executor Executor
	slots    chan struct{} // bound how many stages hold their working memory at once
}

func (r runner) run(ctx context.Context, s *Stage) error {
	if s.done || r.lookUp(s) {
		return nil
	}
	progress := func(done, total int) { r.observer.Progressed(s.ID, done, total) }
	delegated := r.executor != nil && (s.Heavy || s.Blocks != nil)
	if delegated {
		r.observer.Started(s.ID, s.reason)
		if err := r.delegate(ctx, s, progress); err != nil {
			return s.fail(err)
		}
		if r.lookUp(s) {
			s.status = Ran
			return nil
		}
	}
	select {
	case r.slots <- struct{}{}:
		defer func() { <-r.slots }()
	case <-ctx.Done():
		return ctx.Err()
	}
	if !delegated {
		r.observer.Started(s.ID, s.reason)
	}
	return r.produce(parallel.WithProgress(ctx, progress), s)
}

func (r runner) delegate(ctx context.Context, s *Stage, progress parallel.Progress) error {
	tasks := []Task{{Stage: s.ID, Block: -1, Key: s.key}}
	if s.Blocks != nil {
		tasks = r.missingBlocks(s)
	}
	return r.executor.Execute(ctx, tasks, func(t Task) bool { return r.holds(t.Key) }, progress)
}

// produce computes a stage here.
func (p *Pipeline) produce(ctx context.Context, s *Stage) error {
	if s.Blocks != nil {
		if err := p.computeBlocks(ctx, s, p.missingBlocks(s)); err != nil {
			return s.fail(err)
		}
	}
	return p.compute(ctx, s)
}

func (p *Pipeline) computeBlocks(ctx context.Context, s *Stage, tasks []Task) error {
	return parallel.For(ctx, len(tasks), func(ctx context.Context, i int) error {
		// Only the last blocks share their work out, to use the cores that fall idle.
		if len(tasks)-i > parallel.Workers(ctx) {
			ctx = parallel.WithWorkers(ctx, 1)
		}
		_, err := p.block(ctx, s, tasks[i].Block)
		return err
	})
}

func (p *Pipeline) save(s *Stage) error {
	if s.saved {
		p.cache.Touch(s.key)
		return nil
	}
	if err := p.cache.Put(s.key, s.parts); err != nil {
		return s.fail(err)
	}
	s.saved = true
	return nil
}

func (p *Pipeline) holds(key store.Hash) bool {
	_, found, _ := p.cache.Get(key)
	return found
}

func (p *Pipeline) missingBlocks(s *Stage) []Task {
	var missing []Task
	for i := range s.Blocks.Count {
		if key := p.blockKey(s, i); !p.holds(key) {
			missing = append(missing, Task{Stage: s.ID, Block: i, Key: key})
		}
	}
	return missing
}

// block returns a block's result from the cache, or computes and stores it.
func (p *Pipeline) block(ctx context.Context, s *Stage, i int) ([]byte, error) {
	key := p.blockKey(s, i)
	if parts, found, _ := p.cache.Get(key); found {
		p.cache.Touch(key)
		return parts[0].Data, nil
	}
	data, err := s.Blocks.Run(ctx, i)
	if err == nil {
		err = ctx.Err()
	}
	if err != nil {
		return nil, err
	}
	return data, p.cache.Put(key, store.NewParts(Output{"block": data}))
}

// Work does an Executor's tasks, which are all of one stage. It refuses a task that this file, data
// and executable would not give the same key, since the result would then belong to another run.
func (p *Pipeline) Work(ctx context.Context, tasks []Task) error {
	i := slices.IndexFunc(p.stages, func(s *Stage) bool { return s.ID == tasks[0].Stage })
	stale := fmt.Errorf("%s: the pipeline file, the data, the executable or the kind of processor is not that of the "+
		"run which submitted the task",
		tasks[0].Stage)
	if i < 0 {
		return stale
	}
	s := p.stages[i]
	if err := p.resolveNeeds(ctx, s); err != nil {
		return err
	}
	if s.Blocks == nil {
		if p.recipe(s).key() != tasks[0].Key {
			return stale
		}
		return p.resolve(ctx, s)
	}
	for _, t := range tasks {
		if t.Block < 0 || t.Block >= s.Blocks.Count || p.blockKey(s, t.Block) != t.Key {
			return stale
		}
	}
	return p.computeBlocks(ctx, s, tasks)
}

func (p *Pipeline) resolveNeeds(ctx context.Context, s *Stage) error {
	for _, need := range s.Needs {
		if err := p.resolve(ctx, need.Stage); err != nil {
			return err
		}
	}
	return nil
}

func (p *Pipeline) resolve(ctx context.Context, s *Stage) error {
	if err := p.resolveNeeds(ctx, s); err != nil {
		return err
	}
	if s.done || p.lookUp(s) {
		return nil
	}
	if err := p.produce(ctx, s); err != nil {
		return err
	}
	return p.save(s)
}
