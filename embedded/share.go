package embedded

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
)

const (
	// The socket has a folder of its own, which only its owner can enter even before it is bound.
	socketFolder = "socket"
	socketName   = "spicedb"
	// maxSocketPath is what every system allows: macOS has 104 bytes, with the terminator.
	maxSocketPath = 103

	shareGrace = 5 * time.Second
	attachWait = 30 * time.Second
	attachPoll = 20 * time.Millisecond
)

// Share serves what [Engine.NewServer] serves on a Unix socket in the data folder, where [Attach]
// finds it. Only the folder's owner can connect. stop lets running calls finish for a few seconds;
// closing the engine stops it too.
func (e *Engine) Share(opts ...grpc.ServerOption) (stop func(), err error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	switch {
	case e.dir == "":
		return nil, errors.New("a temporary engine has no folder to share")
	case e.running.Err() != nil:
		return nil, errClosed
	case e.stopSharing != nil:
		return nil, errors.New("the engine is shared already")
	}
	folder := socketFolderIn(e.dir)
	listener, err := listenIn(folder)
	if err != nil {
		return nil, fmt.Errorf("sharing %s: %w", e.dir, err)
	}
	server := e.NewServer(opts...)
	go func() { _ = server.Serve(listener) }()
	e.stopSharing = sync.OnceFunc(func() {
		_ = os.RemoveAll(folder)
		force := time.AfterFunc(shareGrace, server.Stop)
		defer force.Stop()
		server.GracefulStop()
		e.mu.Lock()
		defer e.mu.Unlock()
		e.stopSharing = nil
	})
	return e.stopSharing, nil
}

func socketFolderIn(dir string) string { return filepath.Join(dir, storeName, socketFolder) }

func listenIn(folder string) (listener *net.UnixListener, err error) {
	// We hold the store's lock, so a socket that is there was left by a process that died.
	if err := os.RemoveAll(folder); err != nil {
		return nil, err
	}
	if err := os.Mkdir(folder, 0o700); err != nil {
		return nil, err
	}
	err = withSocketPath(folder, func(path string) error {
		if listener, err = net.ListenUnix("unix", &net.UnixAddr{Net: "unix", Name: path}); err != nil {
			return err
		}
		listener.SetUnlinkOnClose(false) // path may be gone by then
		if err := os.Chmod(path, 0o600); err != nil {
			return errors.Join(err, listener.Close())
		}
		return nil
	})
	return listener, err
}

func dialIn(ctx context.Context, folder string) (conn net.Conn, err error) {
	err = withSocketPath(folder, func(path string) error {
		conn, err = new(net.Dialer).DialContext(ctx, "unix", path)
		return err
	})
	return conn, err
}

// withSocketPath lends use a path to the socket in folder. If the real one is too long for a
// socket address, that leads through a short-lived link in a private temporary folder.
func withSocketPath(folder string, use func(path string) error) error {
	if path := filepath.Join(folder, socketName); len(path) <= maxSocketPath {
		return use(path)
	}
	parent := os.TempDir()
	if len(parent) > maxSocketPath-32 {
		parent = "/tmp"
	}
	private, err := os.MkdirTemp(parent, "ga")
	if err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(private) }()
	link := filepath.Join(private, "s")
	if err := os.Symlink(folder, link); err != nil {
		return err
	}
	return use(filepath.Join(link, socketName))
}

// Conn is a connection to the SpiceDB of a data folder. It also has the method MaxUpdates of [Engine].
type Conn interface {
	grpc.ClientConnInterface
	Close() error
}

// Attach connects to the data folder dir, whoever holds it. If nobody does, the result is an
// [*Engine]. If the holder shares it, calls go to that process. Otherwise Attach waits for either,
// up to 30 seconds, and then fails with [ErrInUse].
func Attach(ctx context.Context, dir string) (Conn, error) {
	absolute, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	folder := socketFolderIn(absolute)
	giveUp := time.After(attachWait)
	for {
		engine, err := Open(ctx, dir)
		if err == nil {
			return engine, nil
		}
		if !errors.Is(err, ErrInUse) {
			return nil, err
		}
		if probe, err := dialIn(ctx, folder); err == nil {
			_ = probe.Close()
			return newSharedConn(folder)
		}
		select {
		case <-time.After(attachPoll):
		case <-giveUp:
			return nil, fmt.Errorf("%w, still after %s", err, attachWait)
		case <-ctx.Done():
			return nil, fmt.Errorf("%w: %w", err, ctx.Err())
		}
	}
}

type sharedConn struct{ *grpc.ClientConn }

func (sharedConn) MaxUpdates() int { return maxUpdates }

func newSharedConn(folder string) (Conn, error) {
	conn, err := grpc.NewClient("passthrough:///localhost",
		grpc.WithContextDialer(func(ctx context.Context, _ string) (net.Conn, error) { return dialIn(ctx, folder) }),
		grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithDefaultCallOptions(grpc.MaxCallRecvMsgSize(maxMessageBytes)))
	if err != nil {
		return nil, err
	}
	return sharedConn{conn}, nil
}
