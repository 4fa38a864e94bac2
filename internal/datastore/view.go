package datastore

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	spicedb "github.com/authzed/spicedb/pkg/datastore"

	"github.com/groupaware/groupaware/internal/datastore/kv"
)

// A source is what a reader reads: a revision, or a transaction on top of one.
type source interface {
	get(key string) (value string, found bool, err error)
	// page returns the first rows that start with prefix and are not below from, and where the
	// rest begin ("" if there are no more). The rows' keys leave out the first skip bytes.
	page(prefix, from string, skip int) (_ rows, next string, err error)
	// small returns all rows that start with prefix, which their keys leave out, if they are few.
	// The prefix must name an object at least.
	small(prefix string) (_ rows, ok bool, err error)
	storedSchema() (*spicedb.ReadOnlyStoredSchema, error)
	// hold keeps the source readable until ctx ends.
	hold(ctx context.Context)
}

// A view is the store at one revision.
type view struct {
	usage
	store    *Store
	number   revision
	snapshot *kv.Snapshot
	schema   *spicedb.ReadOnlyStoredSchema // nil if there is none
	tuples   int64
	reader   reader
	layered  atomic.Pointer[layeredReader]
}

// newView returns a view of the latest commit. The caller has the turn to write.
func (s *Store) newView(schema *spicedb.ReadOnlyStoredSchema) *view {
	v := &view{store: s, number: revision(s.db.Head()), snapshot: s.db.Snapshot(), schema: schema, tuples: s.db.Count()}
	v.written = time.Now()
	v.reader.source = v
	return v
}

func (v *view) get(key string) (string, bool, error) {
	value, found, err := v.snapshot.Get(key)
	return value, found, v.explain(err)
}

// Rows are copied out a page at a time, so that no iterator is open while a caller is slow.
const (
	pageRows   = 512
	pageBytes  = 128 << 10
	smallRows  = 96
	smallBytes = 8 << 10
)

var pageBuffers = sync.Pool{New: func() any { return new([]byte) }}

func (v *view) page(prefix, from string, skip int) (rows, string, error) {
	return v.read(prefix, from, skip, pageRows, pageBytes)
}

func (v *view) read(prefix, from string, skip, maxRows, maxBytes int) (_ rows, next string, err error) {
	v.markRead()
	buffer := pageBuffers.Get().(*[]byte)
	defer pageBuffers.Put(buffer)
	*buffer = (*buffer)[:0]
	err = v.snapshot.Scan(prefix, from, func(key, value []byte) bool {
		if maxRows == 0 || len(*buffer) > maxBytes {
			next = string(key)
			return false
		}
		maxRows--
		*buffer = appendRow(*buffer, key[skip:], value)
		return true
	})
	return rows(*buffer), next, v.explain(err)
}

func (v *view) small(prefix string) (rows, bool, error) {
	if entry, ok := v.store.cache.get(prefix, v.number); ok {
		return entry.rows, entry.small, nil
	}
	found, next, err := v.read(prefix, "", len(prefix), smallRows, smallBytes)
	if err != nil {
		return "", false, err
	}
	entry := cacheEntry{readAt: v.number}
	if next == "" {
		entry.rows, entry.small = found, true
	}
	v.store.cache.put(prefix, entry)
	return entry.rows, entry.small, nil
}

func (v *view) storedSchema() (*spicedb.ReadOnlyStoredSchema, error) { return v.schema, nil }

func (v *view) hold(ctx context.Context) {
	if ctx.Done() != nil {
		v.holds.Add(1)
		context.AfterFunc(ctx, func() { v.holds.Add(-1) })
	}
}

func (v *view) explain(err error) error {
	if errors.Is(err, kv.ErrClosed) && v.store.checkOpen() == nil {
		return spicedb.NewInvalidRevisionErr(v.number, spicedb.RevisionStale)
	}
	return withStatus(err)
}

// failedSource is a revision that cannot be read.
type failedSource struct{ err error }

func (f failedSource) get(string) (string, bool, error)                     { return "", false, f.err }
func (f failedSource) page(string, string, int) (rows, string, error)       { return "", "", f.err }
func (f failedSource) small(string) (rows, bool, error)                     { return "", false, f.err }
func (f failedSource) storedSchema() (*spicedb.ReadOnlyStoredSchema, error) { return nil, f.err }
func (f failedSource) hold(context.Context)                                 {}
