// Package chaos holds the drills that break a running daemon, and compare what it publishes with an unbroken run.
//
// The daemons and the NATS servers are real processes, and every socket is on loopback. The drills need Linux.
// A few run by default, and all of them with -full:
//
//	go test ./internal/chaos -v -timeout 30m -full
package chaos
