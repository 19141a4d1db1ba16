// Package archive writes and reads the SDS archive of records.
package archive

// Archive is an open archive.
type Archive struct{}
