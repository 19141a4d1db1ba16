//go:build linux

package chaos

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/sync/errgroup"

	"rayn/message"
)

const (
	// serverVariable names a configuration file, and makes the test binary a NATS server.
	serverVariable = "RAYN_CHAOS_NATS"
	// duplicateWindow is the least that JetStream allows, so that it cannot hide a repeat.
	duplicateWindow = 100 * time.Millisecond
)

// serveNATS does what the nats-server program does.
func serveNATS(configPath string) error {
	options, err := server.ProcessConfigFile(configPath)
	if err != nil {
		return err
	}
	srv, err := server.NewServer(options)
	if err != nil {
		return err
	}
	srv.ConfigureLogger()
	srv.Start()
	srv.WaitForShutdown()
	return nil
}

// node is a NATS server that keeps its files and addresses from one process to the next.
type node struct {
	*process
	t                  *testing.T
	name, address, dir string
}

func (n *node) start() {
	n.t.Helper()
	self, err := os.Executable()
	must(n.t, err)
	cmd := exec.Command(self)
	cmd.Env = append(os.Environ(), serverVariable+"="+filepath.Join(n.dir, "nats.conf"))
	n.process = spawn(n.t, cmd, filepath.Join(n.dir, "log"))
}

func (n *node) stop() {
	n.t.Helper()
	n.signal(syscall.SIGTERM)
	n.status(n.t)
}

// cluster is one server or several.
type cluster []*node

// startCluster returns once the stream is on every node.
func startCluster(t *testing.T, size int) cluster {
	t.Helper()
	var c cluster
	var routes []string
	for i := range size {
		c = append(c, &node{t: t, name: fmt.Sprint("node", i), address: reserve(t), dir: t.TempDir()})
		routes = append(routes, reserve(t))
	}
	for i, n := range c {
		text := fmt.Sprintf("server_name: %s\nlisten: %q\njetstream {store_dir: %q, max_file_store: 1TB}\n", n.name, n.address, n.dir)
		if size > 1 {
			text += fmt.Sprintf("cluster {name: drill, listen: %q, routes: [\"nats://%s\"]}\n", routes[i], strings.Join(routes, `", "nats://`))
		}
		must(t, os.WriteFile(filepath.Join(n.dir, "nats.conf"), []byte(text), 0o600))
		n.start()
	}
	await(t, func() error {
		// A cluster that is still electing its leader does not answer.
		return withJetStream(c.url(), time.Second, func(ctx context.Context, js jetstream.JetStream) error {
			_, err := js.CreateStream(ctx, jetstream.StreamConfig{
				Name: message.Stream, Subjects: []string{message.StoredSubjects}, Replicas: size, Duplicates: duplicateWindow,
			})
			return err
		})
	})
	return c
}

func (c cluster) url() string {
	var urls []string
	for _, n := range c {
		urls = append(urls, "nats://"+n.address)
	}
	return strings.Join(urls, ",")
}

// leader returns the number of the node that leads a stream, once all its replicas are up to date.
func (c cluster) leader(t *testing.T, name string) (leader int) {
	t.Helper()
	await(t, func() error {
		return withJetStream(c.url(), 2*time.Second, func(ctx context.Context, js jetstream.JetStream) error {
			stream, err := js.Stream(ctx, name)
			if err != nil {
				return err
			}
			info := stream.CachedInfo().Cluster
			leader = slices.IndexFunc(c, func(n *node) bool { return n.name == info.Leader })
			if leader < 0 || slices.ContainsFunc(info.Replicas, func(p *jetstream.PeerInfo) bool { return !p.Current }) {
				return errors.New("the stream lacks a leader, or a replica is behind")
			}
			return nil
		})
	})
	return leader
}

func withJetStream(url string, limit time.Duration, use func(context.Context, jetstream.JetStream) error) error {
	conn, err := nats.Connect(url, nats.NoReconnect())
	if err != nil {
		return err
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(context.Background(), limit)
	defer cancel()
	return use(ctx, js)
}

// readStream returns the whole stream, in order.
func readStream(t *testing.T, url string) (all []entry) {
	t.Helper()
	var stored []*jetstream.RawStreamMsg
	await(t, func() error {
		return withJetStream(url, patience/3, func(ctx context.Context, js jetstream.JetStream) error {
			stream, err := js.Stream(ctx, message.Stream)
			if err != nil {
				return err
			}
			if info := stream.CachedInfo().Cluster; info != nil && len(info.Replicas) > 0 && info.Leader == "" {
				return errors.New("the stream has no leader")
			}
			// A consumer could be placed on a node that is dead.
			var readers errgroup.Group
			readers.SetLimit(64)
			stored = make([]*jetstream.RawStreamMsg, stream.CachedInfo().State.LastSeq)
			for i := range stored {
				readers.Go(func() (err error) {
					stored[i], err = stream.GetMsg(ctx, uint64(i+1))
					return err
				})
			}
			return readers.Wait()
		})
	})
	for _, msg := range stored {
		all = append(all, newEntry(t, msg.Subject, msg.Header.Get(jetstream.MsgIDHeader), msg.Data))
	}
	return all
}
