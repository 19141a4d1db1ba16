// Package history keeps the messages of the stream in SQLite, where they can be searched.
package history

// Store is an open catalogue.
type Store struct{}
