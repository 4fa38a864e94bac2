package embedded

import (
	"context"
	"errors"
	"time"

	v1 "github.com/authzed/authzed-go/proto/authzed/api/v1"
	"github.com/authzed/spicedb/pkg/datalayer"
	"github.com/authzed/spicedb/pkg/middleware/consistency"
	"github.com/authzed/spicedb/pkg/zedtoken"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"
)

var _ grpc.ClientConnInterface = (*Engine)(nil)

var errClosed = status.Error(codes.Unavailable, "the embedded SpiceDB is closed")

// Invoke calls a unary method of SpiceDB's v1 API directly, without encoding anything, so reply may
// share memory with request. Call options and metadata are ignored; a trace in ctx continues.
// A read whose ctx has no deadline gets 30 seconds.
func (e *Engine) Invoke(ctx context.Context, name string, request, reply any, _ ...grpc.CallOption) error {
	m := e.services.methods[name]
	into, ok := reply.(proto.Message)
	if m.unary == nil || !ok {
		return status.Errorf(codes.Unimplemented, "unknown method %s", name)
	}
	if err := e.admit(ctx); err != nil {
		return asStatus(ctx, err)
	}
	if err := validate(request); err != nil {
		return err
	}
	ctx, cancel := e.unaryContext(ctx, request)
	defer cancel()
	if err := e.chooseRevision(ctx, request); err != nil {
		return asStatus(ctx, err)
	}
	response, err := m.unary(m.implementation, ctx, func(any) error { return nil },
		func(ctx context.Context, _ any, _ *grpc.UnaryServerInfo, handler grpc.UnaryHandler) (any, error) {
			return handler(ctx, request)
		})
	if err != nil {
		return asStatus(ctx, err)
	}
	return move(into, response.(proto.Message))
}

func (e *Engine) admit(ctx context.Context) error {
	if e.running.Err() != nil {
		return errClosed
	}
	return ctx.Err()
}

// callContext holds what SpiceDB's services expect from its middleware.
func (e *Engine) callContext(ctx context.Context) context.Context {
	return consistency.ContextWithHandle(datalayer.ContextWithDataLayer(ctx, e.data))
}

// defaultReadTimeout ends a hang in SpiceDB: an all() arrow over subjects of several types waits
// for ever if one type fails, as on a cycle, before the next has started.
const defaultReadTimeout = 30 * time.Second

type readRequest interface{ GetConsistency() *v1.Consistency }

// unaryContext is a callContext in which a read always has a deadline.
func (e *Engine) unaryContext(ctx context.Context, request any) (context.Context, context.CancelFunc) {
	_, isRead := request.(readRequest)
	if _, bounded := ctx.Deadline(); bounded || !isRead {
		return e.callContext(ctx), func() {}
	}
	ctx, cancel := context.WithTimeout(ctx, e.readTimeout)
	return e.callContext(ctx), cancel
}

// chooseRevision notes in a callContext the revision that a request is to be answered at.
func (e *Engine) chooseRevision(ctx context.Context, request any) error {
	if fresh, ok := request.(readRequest); ok {
		if token := fresh.GetConsistency().GetAtLeastAsFresh(); token != nil {
			// SpiceDB answers another store's token at the head too, but warns on stderr.
			decoded, err := zedtoken.DecodeRevision(token, e.data)
			if err == nil && decoded.Status == zedtoken.StatusMismatchedDatastoreID {
				request = atHead{request}
			}
		}
	}
	return consistency.AddRevisionToContext(ctx, request, e.data, "", consistency.TreatMismatchingTokensAsFullConsistency)
}

// atHead is a request without its consistency. A cursor still decides the revision.
type atHead struct{ request any }

func (atHead) GetConsistency() *v1.Consistency { return nil }

func (a atHead) GetOptionalCursor() *v1.Cursor {
	if paged, ok := a.request.(interface{ GetOptionalCursor() *v1.Cursor }); ok {
		return paged.GetOptionalCursor()
	}
	return nil
}

// asStatus returns the error that a gRPC client would see.
func asStatus(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		if errors.Is(context.Cause(ctx), errClosed) {
			return errClosed
		}
		return status.FromContextError(ctx.Err()).Err()
	}
	return status.Convert(err).Err()
}

// move makes to hold the fields of from, without copying what they point to.
func move(to, from proto.Message) error {
	target, source := to.ProtoReflect(), from.ProtoReflect()
	if target.Descriptor() != source.Descriptor() {
		return status.Errorf(codes.Internal, "got %s, not %s", source.Descriptor().FullName(), target.Descriptor().FullName())
	}
	proto.Reset(to)
	source.Range(func(field protoreflect.FieldDescriptor, value protoreflect.Value) bool {
		target.Set(field, value)
		return true
	})
	return nil
}
