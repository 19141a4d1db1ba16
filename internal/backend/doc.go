// Package backend holds the tests that go through the hand-off, the store and the workers together, on a real NATS server.
package backend
