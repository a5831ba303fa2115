package main

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/lacuna/lacuna/internal/fault"
	"github.com/lacuna/lacuna/internal/lazy"
	"github.com/lacuna/lacuna/internal/store"
)

func newCache() *cobra.Command {
	var cache, age, size string
	prune := &cobra.Command{
		Use:   "prune",
		Short: "Free space in the cache, by age or by size; safe beside a running job",
		Example: `  lacuna cache prune                    entries not used for 30 days
  lacuna cache prune --max-size 2GB     the least recently used, until the rest fit
  lacuna cache prune --older-than 0d    everything`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if age == "" && size == "" {
				age = "30d"
			}
			seconds, err := parseAmount("--older-than", age, "30d or 12h", secondsPerUnit)
			if err != nil {
				return err
			}
			bytes, err := parseAmount("--max-size", size, "500MB or 2GB", bytesPerUnit)
			if err != nil {
				return err
			}
			// No limit is an infinite one, which neither a Duration nor an int64 can hold.
			maxAge := time.Duration(min(seconds, 1e9) * float64(time.Second))
			maxSize := int64(min(bytes, 1e18))
			pruned, err := store.Open(cache).Prune(time.Now().Add(-maxAge), maxSize)
			fmt.Fprintf(command.OutOrStdout(),
				"Removed %d of %d entries from %s, and freed %.1f MB; %.1f MB are in use.\n",
				pruned.Removed, pruned.Removed+pruned.Kept, cache, float64(pruned.Freed)/1e6, float64(pruned.Left)/1e6)
			return err
		},
	}
	addCacheFlag(prune, &cache)
	prune.Flags().StringVar(&age, "older-than", "", "remove entries not used for this `time`, such as 30d or 12h")
	prune.Flags().StringVar(&size, "max-size", "", "keep at most this `size`, such as 500MB")
	command := &cobra.Command{
		Use:     "cache",
		Short:   "Manage the cache",
		Example: "  lacuna cache prune",
		Args:    cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return fault.Cause("cache needs a command").Remedy("use lacuna cache prune")
		},
	}
	command.AddCommand(prune)
	return command
}

var (
	secondsPerUnit = map[string]float64{"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 604800}
	bytesPerUnit   = map[string]float64{
		"": 1, "b": 1,
		"k": 1e3, "kb": 1e3,
		"m": 1e6, "mb": 1e6,
		"g": 1e9, "gb": 1e9,
		"t": 1e12, "tb": 1e12,
	}
)

var amountForm = lazy.Regexp(`^(\d+(?:\.\d+)?) ?([a-z]*)$`)

// parseAmount reads a number with a unit. No text at all is no limit.
func parseAmount(flag, text, examples string, units map[string]float64) (float64, error) {
	if text == "" {
		return math.Inf(1), nil
	}
	if parts := amountForm().FindStringSubmatch(strings.ToLower(text)); parts != nil {
		amount, _ := strconv.ParseFloat(parts[1], 64)
		unit := units[parts[2]]
		if amount == 0 || unit > 0 {
			return amount * unit, nil
		}
	}
	return 0, fault.Cause("%s is %q", flag, text).Remedy("write it like %s", examples)
}
