package conformance

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"sync/atomic"
	"testing"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/internal/model"
	"github.com/groupaware/groupaware/internal/tuples"
	"github.com/groupaware/groupaware/site"
)

const (
	// large is the site whose changes do not fit one write of a stock SpiceDB.
	large = "large"
	files = 560
)

// largeSite has a folder of files for the groups lab1 and second, and as many files for lab1 alone. It is built so
// that a state between two versions can grant what neither does:
//   - tara may remove in lab1 only, so she may remove a file that has lost its other group and not yet got the new one;
//   - mo is in the group that is not second, so he may read a file that has its new group before he has left it;
//   - audrey's all.groups sets her role in lab1 aside, so she may write once a deletion has taken it away.
func largeSite(second, other string) *site.Site {
	s := newCourse(large,
		map[string]string{"ines": instructor, "tara": assistant, "audrey": assistant, "mo": student, "sam": student},
		map[string][]string{"lab1": {"tara", "audrey"}, second: {"sam"}, other: {"mo"}})
	s.Roles["Auditor"] = []string{"content.read", "content.all.groups"}
	s.Members["audrey"] = site.Member{Role: "Auditor"}
	s.Entities[content("folder")] = site.Entity{}
	for i := range files {
		s.Entities[content(strconv.Itoa(i))] = site.Entity{Parent: "folder", Groups: []string{"lab1", second}}
		s.Entities[content(strconv.Itoa(files+i))] = site.Entity{Groups: []string{"lab1"}}
	}
	return s
}

// largeQuestions asks the three questions of [largeSite], and one with a yes, of files spread over the whole change.
func largeQuestions() []question {
	var questions []question
	for i := 0; i < 2*files; i += 16 {
		file := contentOf(large, strconv.Itoa(i))
		questions = append(questions, check("tara", "remove", file), check("mo", "read", file), check("audrey", "write", file), check("sam", "read", file))
	}
	return questions
}

type largeChange struct {
	name  string
	setUp []model.Edit
	edit  model.Edit
}

func largeChanges() []largeChange {
	old := []model.Edit{model.PutSite{Site: largeSite("lab2", "lab3")}}
	return []largeChange{
		{"loading over a site", old, model.PutSite{Site: largeSite("lab3", "lab2")}},
		{"loading a new site", nil, old[0]},
		{"deleting a folder", old, model.Delete{User: "ines", Resource: contentOf(large, "folder")}},
		{"deleting a group", old, model.DeleteGroup{Site: large, ID: "lab1"}},
		{"deleting a site", old, model.DeleteSite{Site: large}},
	}
}

// Interruptions makes changes of more than 1,000 tuples within the limits of a stock SpiceDB, and lets the writer die
// before each of its writes in turn. Neither SpiceDB itself nor the facade may then give a yes that neither the old
// nor the new state gives, the site must read as one of the two, and making the change again must finish it.
// A writer that only stalls there, while another client takes over, must do no harm when it wakes.
func Interruptions(t *testing.T, conn grpc.ClientConnInterface) {
	conn = stock(conn)
	for _, change := range largeChanges() {
		t.Run(change.name, func(t *testing.T) { must(t, interrupt(t.Context(), conn, connect(t, conn), change)) })
	}
	t.Run("a writer stalls and wakes", func(t *testing.T) {
		p, change := newPair(t, conn), largeChanges()[0]
		p.onlyWrites = true
		setUp := func(ctx context.Context, c *groupaware.Client) (*model.Model, error) {
			return start(ctx, c, change.setUp...)
		}
		must(t, p.interleaveFrom(t.Context(), setUp, change.edit, model.DeleteMember{Site: large, User: "mo"}, []call{stored(large)}))
	})
}

func interrupt(ctx context.Context, conn grpc.ClientConnInterface, c *groupaware.Client, change largeChange) error {
	return atEachStop(func(writes int) (died bool, err error) {
		old, err := start(ctx, c, change.setUp...)
		if err != nil {
			return false, err
		}
		changed := old.Clone()
		changed.Apply(change.edit)
		if died, err = dieAfter(ctx, conn, writes, change.edit); err != nil {
			return false, err
		}
		if !died && writes < 3 {
			return false, fmt.Errorf("the change took only %d writes, so it tests nothing", writes)
		}
		if err := noWrongYes(ctx, "SpiceDB", askRaw(conn), old, changed); err != nil {
			return false, err
		}
		now := old
		// A question may finish the change, so every other time the second run comes upon it untouched.
		if writes%2 == 0 || !died {
			if now, err = oldOrNew(ctx, c, old, changed); err != nil {
				return false, err
			}
			if !died && now != changed {
				return false, mismatchf("the change was acknowledged, but the site is as it was")
			}
		}
		got, err := perform(ctx, c, change.edit)
		if err != nil {
			return false, fmt.Errorf("making the change again: %w", err)
		}
		if !got.matches(now.Clone().Apply(change.edit)) && !got.matches(changed.Clone().Apply(change.edit)) {
			return false, mismatchf("making the change again: %v", got)
		}
		return died, errors.Join(compare(ctx, c, changed, []question{stored(large)}), compareChecks(ctx, c, changed, largeQuestions()), healthy(ctx, c))
	})
}

// dieAfter makes an edit through a client whose connection is gone for good once it has sent so many writes.
func dieAfter(ctx context.Context, conn grpc.ClientConnInterface, writes int, edit model.Edit) (died bool, err error) {
	var sent atomic.Int64
	var armed atomic.Bool
	dead := func() bool { return sent.Load() > int64(writes) }
	c, err := groupaware.New(ctx, tap{ClientConnInterface: conn, before: func(request proto.Message) error {
		if armed.Load() && isWrite(request) {
			sent.Add(1)
		}
		if dead() {
			return status.Error(codes.Canceled, "the process is gone")
		}
		return nil
	}})
	if err != nil {
		return false, err
	}
	defer c.Close()
	armed.Store(true)
	got, err := perform(ctx, c, edit)
	switch {
	case dead() && err == nil:
		return true, mismatchf("a write failed, yet the answer was %v", got)
	case dead():
		return true, nil
	case err == nil && got.verdict != model.OK:
		return false, mismatchf("the change was refused: %v", got)
	}
	return false, err
}

// askRaw asks as zed would, with no facade to finish a change first. A conditional answer is no yes.
func askRaw(conn grpc.ClientConnInterface) func(context.Context, question) (bool, error) {
	permissions := v1.NewPermissionsServiceClient(conn)
	return func(ctx context.Context, q question) (bool, error) {
		response, err := permissions.CheckPermission(ctx, &v1.CheckPermissionRequest{
			Consistency: &v1.Consistency{Requirement: &v1.Consistency_FullyConsistent{FullyConsistent: true}},
			Resource:    tuples.In(q.Site).Entity(q.Type, q.ID).Proto(), Permission: q.action,
			Subject: &v1.SubjectReference{Object: tuples.Subject(q.user).Proto()},
		})
		return response.GetPermissionship() == v1.CheckPermissionResponse_PERMISSIONSHIP_HAS_PERMISSION, err
	}
}

func noWrongYes(ctx context.Context, who string, ask func(context.Context, question) (bool, error), old, changed *model.Model) error {
	for _, q := range largeQuestions() {
		allowed, err := ask(ctx, q)
		if err != nil {
			return fmt.Errorf("%s: %v: %w", who, q, err)
		}
		if allowed && !old.Check(q.user, q.action, q.Resource) && !changed.Check(q.user, q.action, q.Resource) {
			return mismatchf("%s: %v is a yes, which it is neither before the change nor after", who, q)
		}
	}
	return nil
}

// oldOrNew returns the one of two models that the facade's answers are those of.
func oldOrNew(ctx context.Context, c *groupaware.Client, old, changed *model.Model) (*model.Model, error) {
	err := noWrongYes(ctx, "the facade", func(ctx context.Context, q question) (bool, error) {
		return c.Check(ctx, q.user, groupaware.Action(q.action), groupaware.Resource(q.Resource))
	}, old, changed)
	if err != nil {
		return nil, err
	}
	now := changed
	if compare(ctx, c, old, []question{stored(large)}) == nil {
		now = old
	}
	return now, errors.Join(compare(ctx, c, now, []question{stored(large)}), compareChecks(ctx, c, now, largeQuestions()))
}
