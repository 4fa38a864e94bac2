package groupaware_test

import (
	"testing"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/site"
)

func TestAnswersAreRememberedUntilTheirSiteOrTheAdminsChange(t *testing.T) {
	other, engine := newExample(t)
	conn := &spy{Engine: engine}
	client, admin := newClient(t, conn), other.Admin()
	step := func(what string, want bool, wantChecks int64) {
		t.Helper()
		before := conn.checks.Load()
		if expect(t, client, "sue read annc:bio101/goggles", want); conn.checks.Load()-before != wantChecks {
			t.Errorf("%s: SpiceDB was asked %d times, want %d", what, conn.checks.Load()-before, wantChecks)
		}
	}
	step("first", false, 1)
	step("repeated", false, 0)
	changes(t)(admin.PutGroupMember(t.Context(), "bio101", "lab1", "sue", site.GroupMember{}))
	step("after a change to the site", true, 1)
	writeBehind(t, engine, "-role:bio101/lab1/Student#member@user:sue")
	step("after a write with zed", false, 1)
	changes(t)(admin.PutAdmin(t.Context(), "sue"))
	step("after a change to the admins", true, 1)

	// Sites share counters by chance, one in 65,536, so one of two others is surely apart.
	before := conn.checks.Load()
	for _, id := range []string{"chem", "phys"} {
		changes(t)(admin.PutSite(t.Context(), site.New(id, site.Course)))
		expect(t, client, "sue read annc:bio101/goggles", true)
	}
	if conn.checks.Load()-before > 1 {
		t.Error("changes to other sites made it forget")
	}
}

func TestDifferentQuestionsNeverShareAnAnswer(t *testing.T) {
	conn := &spy{Engine: newEngine(t)}
	client := newClient(t, conn)
	// Texts that run together, or look alike once escaped.
	texts := []string{"a", "a/a", "a/", "a a", "a+a", "a=2Fa", ".anon", "anon", "*"}
	var questions []groupaware.Question
	for _, user := range texts {
		for _, siteID := range texts {
			ask := func(action groupaware.Action, resourceType, id string) {
				questions = append(questions, groupaware.Question{User: user, Action: action, Resource: groupaware.Resource{Type: resourceType, Site: siteID, ID: id}})
			}
			ask("read", "site", "")
			ask("a.read", "site", "")
			for _, id := range texts {
				ask("read", "a", id)
				ask("write", "a", id)
				ask("a.revise.any", "a", id)
				ask("read", "a.a", id)
				ask("read", "group", id)
				ask("gradebook.grade", "student", id)
			}
		}
	}
	for i, q := range questions {
		_, err := client.Check(t.Context(), q.User, q.Action, q.Resource)
		if succeeds(t, err); conn.checks.Load() != int64(i+1) {
			t.Fatalf("%#v was answered from the memory of another question", q)
		}
	}
}
