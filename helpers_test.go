package groupaware_test

import (
	"strings"
	"testing"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	"github.com/authzed/spicedb/pkg/tuple"
	"google.golang.org/grpc"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/embedded"
	"github.com/groupaware/groupaware/examples"
	"github.com/groupaware/groupaware/loader"
)

func newEngine(t *testing.T) *embedded.Engine {
	t.Helper()
	engine, err := embedded.OpenTemporary(t.Context())
	succeeds(t, err)
	t.Cleanup(func() { succeeds(t, engine.Close()) })
	return engine
}

func newClient(t *testing.T, conn grpc.ClientConnInterface, options ...groupaware.Option) *groupaware.Client {
	t.Helper()
	client, err := groupaware.New(t.Context(), conn, options...)
	succeeds(t, err)
	t.Cleanup(func() { succeeds(t, client.Close()) })
	return client
}

// newExample returns a store that holds the example course.
func newExample(t *testing.T) (*groupaware.Client, *embedded.Engine) {
	t.Helper()
	engine := newEngine(t)
	client := newClient(t, engine)
	load(t, client, examples.Bio101)
	return client, engine
}

func load(t *testing.T, client *groupaware.Client, siteFile string) {
	t.Helper()
	source, err := loader.Read(t.Context(), "sites.yaml", strings.NewReader(siteFile), loader.Options{})
	succeeds(t, err)
	_, err = loader.Load(t.Context(), client, []*loader.Source{source}, loader.Options{Force: true})
	succeeds(t, err)
}

func succeeds(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func changes(t *testing.T) func(groupaware.Change, error) {
	return func(change groupaware.Change, err error) {
		t.Helper()
		if succeeds(t, err); change.Added+change.Removed == 0 {
			t.Fatal("nothing was written")
		}
	}
}

// question reads "USER ACTION RESOURCE".
func question(t *testing.T, text string) groupaware.Question {
	t.Helper()
	words := strings.SplitN(text, " ", 3)
	resource, err := groupaware.ParseResource(words[2])
	succeeds(t, err)
	return groupaware.Question{User: words[0], Action: groupaware.Action(words[1]), Resource: resource}
}

func expect(t *testing.T, client *groupaware.Client, text string, want bool) {
	t.Helper()
	q := question(t, text)
	if got, err := client.Check(t.Context(), q.User, q.Action, q.Resource); err != nil || got != want {
		t.Errorf("%s: got %v, %v; want %v", text, got, err, want)
	}
}

// writeBehind writes as someone with zed would: "+" or "-", then a tuple.
func writeBehind(t *testing.T, conn grpc.ClientConnInterface, updates ...string) {
	t.Helper()
	var request v1.WriteRelationshipsRequest
	for _, update := range updates {
		operation := v1.RelationshipUpdate_OPERATION_TOUCH
		if update[0] == '-' {
			operation = v1.RelationshipUpdate_OPERATION_DELETE
		}
		request.Updates = append(request.Updates, &v1.RelationshipUpdate{Operation: operation, Relationship: tuple.MustParseV1Rel(update[1:])})
	}
	_, err := v1.NewPermissionsServiceClient(conn).WriteRelationships(t.Context(), &request)
	succeeds(t, err)
}
