// Package natstest runs real NATS servers on loopback, in the process of a test.
package natstest

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
)

const patience = time.Minute

// Start runs a server until the test ends, with JetStream if it is given a folder. Port 0 takes any free port.
func Start(t testing.TB, options server.Options) *server.Server {
	t.Helper()
	options.Host, options.NoSigs = "127.0.0.1", true
	if options.Port == 0 {
		options.Port = server.RANDOM_PORT
	}
	options.JetStream = options.StoreDir != ""
	srv, err := server.NewServer(&options)
	if err != nil {
		t.Fatal(err)
	}
	srv.Start()
	t.Cleanup(func() { stop(srv) })
	if !srv.ReadyForConnections(patience) {
		t.Fatal("the NATS server did not start")
	}
	return srv
}

func stop(srv *server.Server) {
	srv.Shutdown()
	srv.WaitForShutdown()
}

// Cluster is three servers with JetStream. Only the test's own goroutine may use it.
type Cluster struct {
	t       testing.TB
	options [3]server.Options
	nodes   [3]*server.Server
}

// StartCluster returns once the cluster can place a stream of three replicas.
func StartCluster(t testing.TB) *Cluster {
	t.Helper()
	c := &Cluster{t: t}
	// Each node must be told the others' ports before any has started.
	var routes []string
	var held []net.Listener
	for i := range c.options {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		held, routes = append(held, listener), append(routes, "nats://"+listener.Addr().String())
		c.options[i] = server.Options{
			ServerName: fmt.Sprint("node", i), StoreDir: t.TempDir(), JetStreamMaxStore: 1 << 40,
			Cluster: server.ClusterOpts{Name: "test", Host: "127.0.0.1", Port: listener.Addr().(*net.TCPAddr).Port},
		}
	}
	for i := range c.options {
		c.options[i].Routes = server.RoutesFromStr(strings.Join(routes, ","))
		held[i].Close()
		c.Restart(i)
		c.options[i].Port = c.nodes[i].Addr().(*net.TCPAddr).Port
	}
	c.await("the cluster to form", func(node *server.Server) bool { return len(node.JetStreamClusterPeers()) == len(c.nodes) })
	return c
}

// URL names all the nodes.
func (c *Cluster) URL() string {
	var urls []string
	for i := range c.options {
		urls = append(urls, fmt.Sprint("nats://127.0.0.1:", c.options[i].Port))
	}
	return strings.Join(urls, ",")
}

// Leader returns the number of the node that leads a stream, once one does.
func (c *Cluster) Leader(stream string) int {
	c.t.Helper()
	return c.await("a leader of "+stream, func(node *server.Server) bool {
		return node.JetStreamIsStreamLeader(server.DEFAULT_GLOBAL_ACCOUNT, stream)
	})
}

// Stop shuts a node down.
func (c *Cluster) Stop(node int) { stop(c.nodes[node]) }

// Restart starts a node that has been stopped, on its own files and ports.
func (c *Cluster) Restart(node int) {
	c.t.Helper()
	c.nodes[node] = Start(c.t, *c.options[node].Clone())
}

func (c *Cluster) await(what string, is func(*server.Server) bool) int {
	c.t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(20 * time.Millisecond) {
		if node := slices.IndexFunc(c.nodes[:], func(node *server.Server) bool { return node.Running() && is(node) }); node >= 0 {
			return node
		}
	}
	c.t.Fatalf("waited in vain for %s", what)
	return 0
}
