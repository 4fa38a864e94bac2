package datastore

import (
	"encoding/binary"
	"hash/maphash"
	"strings"
	"sync"
	"sync/atomic"
)

// rows are keys and values in one string, each behind its length. Tuples are cut from it without
// copying, and the garbage collector has no pointers to follow in it.
type rows string

func appendRow[T string | []byte](buffer []byte, key, value T) []byte {
	buffer = append(binary.AppendUvarint(buffer, uint64(len(key))), key...)
	return append(binary.AppendUvarint(buffer, uint64(len(value))), value...)
}

// next returns the first row and the others. There must be one.
func (r rows) next() (key, value string, rest rows) {
	key, rest = r.field()
	value, rest = rest.field()
	return key, value, rest
}

func (r rows) field() (string, rows) {
	length := 0
	for i := 0; ; i++ {
		length |= int(r[i]&0x7f) << (7 * i)
		if r[i] < 0x80 {
			return string(r[i+1 : i+1+length]), r[i+1+length:]
		}
	}
}

const (
	cacheBytes    = 48 << 20
	cacheShards   = 32
	entryOverhead = 96
	changeSlots   = 1 << 16
)

// rowCache keeps the rows of small objects. A check asks about a few objects a dozen times, mostly
// for relations that they lack, and one read of each object answers all of that.
//
// It is exact at every revision: an entry is used only if its object last changed no later than
// both the revision it was read at and the one being asked for.
type rowCache struct {
	seed maphash.Seed
	// changed holds the latest revision that changed any of the objects which hash to a slot.
	changed [changeSlots]atomic.Uint64
	shards  [cacheShards]cacheShard
}

type cacheEntry struct {
	rows   rows
	small  bool // false: too many rows to keep
	readAt revision
}

// A cacheShard forgets in generations: what was not used while the young one filled is dropped.
type cacheShard struct {
	mu         sync.Mutex
	young, old map[string]cacheEntry
	youngBytes int
}

func newRowCache() *rowCache { return &rowCache{seed: maphash.MakeSeed()} }

func (c *rowCache) locate(key string) (*atomic.Uint64, *cacheShard) {
	hash := maphash.String(c.seed, objectOf(key))
	return &c.changed[hash%changeSlots], &c.shards[hash%cacheShards]
}

// invalidate must be called for every changed key before its revision can be read.
func (c *rowCache) invalidate(key string, at revision) {
	changed, _ := c.locate(key)
	changed.Store(uint64(at))
}

func (c *rowCache) get(prefix string, at revision) (cacheEntry, bool) {
	changed, shard := c.locate(prefix)
	shard.mu.Lock()
	entry, ok := shard.young[prefix]
	if !ok {
		if entry, ok = shard.old[prefix]; ok {
			shard.add(prefix, entry)
		}
	}
	shard.mu.Unlock()
	return entry, ok && revision(changed.Load()) <= min(at, entry.readAt)
}

func (c *rowCache) put(prefix string, entry cacheEntry) {
	changed, shard := c.locate(prefix)
	if revision(changed.Load()) > entry.readAt {
		return
	}
	shard.mu.Lock()
	defer shard.mu.Unlock()
	shard.add(prefix, entry)
}

func (s *cacheShard) add(prefix string, entry cacheEntry) {
	if s.young == nil || s.youngBytes > cacheBytes/cacheShards/2 {
		s.old, s.young, s.youngBytes = s.young, map[string]cacheEntry{}, 0
	}
	s.young[strings.Clone(prefix)] = entry
	s.youngBytes += len(prefix) + len(entry.rows) + entryOverhead
}
