// Package deploy tests the files of the folder deploy against a running daemon, with Prometheus's own programs.
package deploy
