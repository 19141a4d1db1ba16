package main

import (
	"encoding/json"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"
)

// table prints a command's results: aligned columns for people, or one JSON object a row with --json.
type table struct {
	encoder *json.Encoder
	columns *tabwriter.Writer
	err     error
}

func wantsJSON(cmd *cobra.Command) bool {
	wanted, _ := cmd.Flags().GetBool("json")
	return wanted
}

func newTable(cmd *cobra.Command, headings ...string) *table {
	if wantsJSON(cmd) {
		return &table{encoder: json.NewEncoder(cmd.OutOrStdout())}
	}
	t := &table{columns: tabwriter.NewWriter(cmd.OutOrStdout(), 0, 0, 2, ' ', 0)}
	_, t.err = fmt.Fprintln(t.columns, strings.Join(headings, "\t"))
	return t
}

// row prints object as JSON, or else the cells, which format separates with tabs.
func (t *table) row(object any, format string, cells ...any) {
	switch {
	case t.err != nil:
	case t.encoder != nil:
		t.err = t.encoder.Encode(object)
	default:
		_, t.err = fmt.Fprintf(t.columns, format+"\n", cells...)
	}
}

// flush ends the table and returns the first error met in writing it.
func (t *table) flush() error {
	if t.err == nil && t.columns != nil {
		t.err = t.columns.Flush()
	}
	return t.err
}

// notef tells the user something on standard error, where it cannot mix with results.
func notef(cmd *cobra.Command, format string, args ...any) {
	fmt.Fprintf(cmd.ErrOrStderr(), "rayn: "+format+"\n", args...)
}
