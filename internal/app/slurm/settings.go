// Package slurm runs a pipeline's heavy work as Slurm job arrays.
//
// Tasks and the submitting process meet only in the cache: a task is done when its entry is there
// and sound. Nothing rests on locks, or on Slurm's accounting database.
package slurm

import (
	"github.com/lacuna/lacuna/internal/config"
	"github.com/lacuna/lacuna/internal/lazy"
)

// Settings is the [slurm] table. It is no part of any stage's key.
type Settings struct {
	Partition, Account, Time, Memory string
	CPUs                             int // for each task
	Tasks                            int // the most that one stage is split into
	Retries                          int
}

var (
	timeForm   = lazy.Regexp(`^(\d+-)?\d+(:\d\d){0,2}$`)
	memoryForm = lazy.Regexp(`^\d+[KMGT]?$`)
)

// ReadSettings reads the table, which may be empty.
func ReadSettings(t *config.Table) Settings {
	s := Settings{
		Partition: t.Text("partition", ""),
		Account:   t.Text("account", ""),
		Time:      t.Text("time", ""),
		Memory:    t.Text("memory", ""),
		CPUs:      t.Int("cpus", 1, 1, 4096),
		Tasks:     t.Int("tasks", 100, 1, 100000),
		Retries:   t.Int("retries", 2, 0, 20),
	}
	if s.Time != "" && !timeForm().MatchString(s.Time) {
		t.Errorf(t.Peek("time"), "slurm.time is %q", s.Time).
			Remedy(`write minutes, or a time such as "2:00:00" or "1-12:00:00", in quotes`)
	}
	if s.Memory != "" && !memoryForm().MatchString(s.Memory) {
		t.Errorf(t.Peek("memory"), "slurm.memory is %q", s.Memory).
			Remedy(`write a size such as "500M" or "4G"`)
	}
	return s
}

func (s Settings) flags() []string {
	var flags []string
	add := func(name, value string) {
		if value != "" {
			flags = append(flags, "--"+name+"="+value)
		}
	}
	add("partition", s.Partition)
	add("account", s.Account)
	add("time", s.Time)
	add("mem", s.Memory)
	return flags
}
