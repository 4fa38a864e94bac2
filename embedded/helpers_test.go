package embedded

import (
	"errors"
	"io"
	"testing"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	"github.com/authzed/spicedb/pkg/tuple"
	"google.golang.org/grpc"
)

const testSchema = `
definition user {}
caveat listed(name string, names list<string>) {
	name in names
}
definition role {
	relation member: user
}
definition doc {
	relation parent: doc
	relation reader: user | user:* | role#member | role#member with listed
	relation banned: user
	permission read = (reader + parent->read) - banned
}`

var fullyConsistent = &v1.Consistency{Requirement: &v1.Consistency_FullyConsistent{FullyConsistent: true}}

func must(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func temporary(t *testing.T) *Engine {
	t.Helper()
	engine, err := OpenTemporary(t.Context())
	must(t, err)
	t.Cleanup(func() { must(t, engine.Close()) })
	writeSchema(t, engine, testSchema)
	return engine
}

func writeSchema(tb testing.TB, conn grpc.ClientConnInterface, schema string) {
	tb.Helper()
	_, err := v1.NewSchemaServiceClient(conn).WriteSchema(tb.Context(), &v1.WriteSchemaRequest{Schema: schema})
	must(tb, err)
}

func relationships(texts ...string) (rels []*v1.Relationship) {
	for _, text := range texts {
		rels = append(rels, tuple.ToV1Relationship(tuple.MustParse(text)))
	}
	return rels
}

func touch(texts ...string) *v1.WriteRelationshipsRequest {
	request := &v1.WriteRelationshipsRequest{}
	for _, rel := range relationships(texts...) {
		request.Updates = append(request.Updates, &v1.RelationshipUpdate{Operation: v1.RelationshipUpdate_OPERATION_TOUCH, Relationship: rel})
	}
	return request
}

func write(tb testing.TB, conn grpc.ClientConnInterface, texts ...string) *v1.ZedToken {
	tb.Helper()
	response, err := v1.NewPermissionsServiceClient(conn).WriteRelationships(tb.Context(), touch(texts...))
	must(tb, err)
	return response.GetWrittenAt()
}

func question(text string, at *v1.Consistency) *v1.CheckPermissionRequest {
	rel := relationships(text)[0]
	return &v1.CheckPermissionRequest{Consistency: at, Resource: rel.GetResource(), Permission: rel.GetRelation(), Subject: rel.GetSubject()}
}

func allowed(tb testing.TB, conn grpc.ClientConnInterface, text string, at *v1.Consistency) bool {
	tb.Helper()
	response, err := v1.NewPermissionsServiceClient(conn).CheckPermission(tb.Context(), question(text, at))
	must(tb, err)
	return response.GetPermissionship() == v1.CheckPermissionResponse_PERMISSIONSHIP_HAS_PERMISSION
}

func importAll(tb testing.TB, conn grpc.ClientConnInterface, rels []*v1.Relationship) error {
	stream, err := v1.NewPermissionsServiceClient(conn).ImportBulkRelationships(tb.Context())
	if err != nil {
		return err
	}
	if err := stream.Send(&v1.ImportBulkRelationshipsRequest{Relationships: rels}); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	_, err = stream.CloseAndRecv()
	return err
}

func drain[T any](stream grpc.ServerStreamingClient[T], err error) (all []*T, _ error) {
	for err == nil {
		var response *T
		if response, err = stream.Recv(); err == nil {
			all = append(all, response)
		}
	}
	if errors.Is(err, io.EOF) {
		return all, nil
	}
	return all, err
}
