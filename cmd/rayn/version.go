package main

import (
	"runtime"

	"github.com/spf13/cobra"

	"rayn/message"
)

// version can be set at build time with -ldflags "-X main.version=...".
var version = "0.1.0"

func init() { commands = append(commands, newVersionCommand) }

type versionRow struct {
	Version        string `json:"version"`
	MessageVersion int    `json:"message_version"`
	Go             string `json:"go"`
	Platform       string `json:"platform"`
}

func newVersionCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "version",
		Short:   "Print the versions of Rayn and of its messages",
		Example: "  rayn version --json",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			row := versionRow{version, message.Version, runtime.Version(), runtime.GOOS + "/" + runtime.GOARCH}
			out := newTable(cmd, "VERSION", "MESSAGES", "GO", "PLATFORM")
			out.row(row, "%s\t%d\t%s\t%s", row.Version, row.MessageVersion, row.Go, row.Platform)
			return out.flush()
		},
	}
}
