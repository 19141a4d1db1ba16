package main

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"
)

//go:embed init.yaml
var starterConfig []byte

func init() { commands = append(commands, newInitCommand) }

func newInitCommand() *cobra.Command {
	var force bool
	cmd := &cobra.Command{
		Use:     "init [FILE]",
		Short:   "Write a commented configuration",
		Long:    "Write a commented configuration to FILE: rayn.yaml if none is given, or standard output for -.",
		Example: "  rayn init\n  rayn init /etc/rayn/rayn.yaml",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := append(args, "rayn.yaml")[0]
			if path == "-" {
				_, err := cmd.OutOrStdout().Write(starterConfig)
				return err
			}
			if err := writeStarterConfig(path, force); err != nil {
				return err
			}
			notef(cmd, "wrote %s; edit it, then try: rayn check --config %s", path, path)
			return nil
		},
	}
	cmd.Flags().BoolVar(&force, "force", false, "overwrite the file if it exists")
	return cmd
}

func writeStarterConfig(path string, force bool) error {
	ifPresent := os.O_EXCL
	if force {
		ifPresent = os.O_TRUNC
	}
	// Passwords may go into the file, so others may not read it.
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|ifPresent, 0o640)
	if errors.Is(err, fs.ErrExist) {
		return fmt.Errorf("%s exists; name another file, or overwrite it with --force", path)
	}
	if err != nil {
		return err
	}
	_, err = file.Write(starterConfig)
	return errors.Join(err, file.Close())
}
