package kv

import (
	"bytes"
	"cmp"
	"fmt"
	"math"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/bloom"
	"github.com/cockroachdb/pebble/v2/vfs"
)

const (
	defaultCacheBytes  = 96 << 20
	defaultBufferBytes = 16 << 20
)

// groupEnd returns the length of a key's group: all up to and including its second zero byte.
// Bloom filters hold groups, so a read within one group skips the files that lack it.
func groupEnd(key []byte) (end int, complete bool) {
	if first := bytes.IndexByte(key, 0); first >= 0 {
		if second := bytes.IndexByte(key[first+1:], 0); second >= 0 {
			return first + second + 2, true
		}
	}
	return len(key), false
}

var comparer = func() *pebble.Comparer {
	c := *pebble.DefaultComparer
	c.Name = "groupaware.groups"
	c.Split = func(key []byte) int {
		end, _ := groupEnd(key)
		return end
	}
	return &c
}()

func pebbleOptions(cfg Config, fs vfs.FS) *pebble.Options {
	options := &pebble.Options{
		FS:       fs,
		Comparer: comparer,
		Merger:   tallyMerger,
		Logger:   quietLogger{},
		// Named, so that a newer Pebble does not change the files unasked. This is the first
		// version with checksums on table footers and sync marks in the log.
		FormatMajorVersion: pebble.FormatTableFormatV6,
		CacheSize:          int64(cmp.Or(cfg.CacheBytes, defaultCacheBytes)),
		MemTableSize:       uint64(cmp.Or(cfg.BufferBytes, defaultBufferBytes)),
		// Writes wait for flushes, which the guard lets finish on a failed disk,
		// but never for compactions, which it does not.
		MemTableStopWritesThreshold: 3,
		L0StopWritesThreshold:       math.MaxInt32,
		// The default ends the process. The read that met the damage returns it as an error.
		EventListener: &pebble.EventListener{DataCorruption: func(pebble.DataCorruptionInfo) {}},
	}
	options.Levels[0].FilterPolicy = bloom.FilterPolicy(10)
	return options
}

type quietLogger struct{}

func (quietLogger) Infof(string, ...any)  {}
func (quietLogger) Errorf(string, ...any) {}

// Fatalf must not return. The guard keeps disk failures from reaching it, which leaves Pebble's own bugs.
func (quietLogger) Fatalf(format string, args ...any) { panic(fmt.Sprintf(format, args...)) }
