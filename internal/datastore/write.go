package datastore

import (
	"context"
	"fmt"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	spicedb "github.com/authzed/spicedb/pkg/datastore"
	"github.com/authzed/spicedb/pkg/datastore/options"
	"github.com/authzed/spicedb/pkg/tuple"
)

func (tx *transaction) WriteRelationships(_ context.Context, updates []tuple.RelationshipUpdate) error {
	for _, update := range updates {
		if err := tx.write(update, tx.lookup); err != nil {
			return err
		}
	}
	return nil
}

func (tx *transaction) write(update tuple.RelationshipUpdate, lookup func(string) (change, error)) error {
	key, traits, err := encodeTuple(update.Relationship)
	if err != nil {
		return err
	}
	current, err := lookup(key)
	if err != nil {
		return err
	}
	switch update.Operation {
	case tuple.UpdateOperationCreate:
		if current.exists {
			return spicedb.NewCreateRelationshipExistsError(new(update.Relationship))
		}
		return tx.record(current, traits, true)
	case tuple.UpdateOperationTouch:
		return tx.record(current, traits, true)
	case tuple.UpdateOperationDelete:
		return tx.record(current, "", false)
	}
	return fmt.Errorf("unknown operation %v", update.Operation)
}

func (tx *transaction) BulkLoad(ctx context.Context, source spicedb.BulkWriteRelationshipSource) (loaded uint64, err error) {
	lookup := tx.lookupProbablyNew
	for ; ; loaded++ {
		rel, err := source.Next(ctx)
		if err != nil || rel == nil {
			return loaded, err
		}
		if err := tx.write(tuple.Create(*rel), lookup); err != nil {
			return 0, err
		}
	}
}

// lookupProbablyNew is lookup for a key whose object is likely to have no tuples yet.
func (tx *transaction) lookupProbablyNew(key string) (change, error) {
	object := objectOf(key)
	stored, known := tx.stored[object]
	if !known {
		if err := tx.begin(); err != nil {
			return change{}, err
		}
		_, first, err := tx.base.read(object, "", 0, 0, 0)
		if err != nil {
			return change{}, err
		}
		if tx.stored == nil {
			tx.stored = map[string]bool{}
		}
		stored = first != ""
		tx.stored[object] = stored
	}
	if _, changed := tx.changes[key]; stored || changed {
		return tx.lookup(key)
	}
	return change{key: key}, nil
}

func (tx *transaction) DeleteRelationships(ctx context.Context, filter *v1.RelationshipFilter, opts ...options.DeleteOptionsOption) (deleted uint64, limitReached bool, err error) {
	matching, err := spicedb.RelationshipsFilterFromPublicFilter(filter)
	if err != nil {
		return 0, false, err
	}
	limit := options.NewDeleteOptionsWithOptionsAndDefaults(opts...).DeleteLimit
	if limit != nil && *limit == 0 {
		limit = nil
	}
	found, err := tx.QueryRelationships(ctx, matching, options.WithLimit(limit))
	if err != nil {
		return 0, false, err
	}
	// Find all first: reading is much slower once the transaction has changes.
	var keys []string
	for rel, err := range found {
		if err != nil {
			return 0, false, err
		}
		keys = append(keys, resourceKey(rel))
	}
	for _, key := range keys {
		if err := tx.put(key, "", false); err != nil {
			return 0, false, err
		}
	}
	deleted = uint64(len(keys))
	return deleted, limit != nil && deleted == *limit, nil
}
