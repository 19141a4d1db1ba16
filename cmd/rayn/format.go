package main

import (
	"path"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"rayn/config"
	"rayn/internal/export"
	"rayn/internal/inventory"
	"rayn/internal/pipeline"
	"rayn/message"
)

const formatChoices = "table, json, quakeml, nlloc, hypodd, csv or usgs"

// fileFormats holds each format's names, in lower case and without punctuation.
var fileFormats = map[string]export.Format{
	"quakeml": export.QuakeML, "quakeml12": export.QuakeML, "qml": export.QuakeML,
	"nlloc": export.NLLoc, "nllocobs": export.NLLoc, "nonlinloc": export.NLLoc, "nll": export.NLLoc,
	"hypodd": export.HypoDD, "hypoddpha": export.HypoDD, "pha": export.HypoDD, "ph2dt": export.HypoDD,
	"csv":  export.CSV,
	"usgs": export.USGS, "usgsjson": export.USGS,
}

// formatFlags are the flags that say which messages watch and replay print, and how.
type formatFlags struct {
	name         string
	types, sites []string
	fk           bool

	// check sets these. File is empty when messages are printed as they come.
	file export.Format
	json bool
}

func addFormatFlags(cmd *cobra.Command, fkUsage string) *formatFlags {
	f := new(formatFlags)
	cmd.Flags().StringVar(&f.name, "format", "table", "the output's `FORMAT`: "+formatChoices)
	cmd.Flags().StringSliceVar(&f.types, "type", nil, "print only these `TYPES`, such as pick,event")
	cmd.Flags().StringSliceVar(&f.sites, "site", nil, "print only the sites that match these `GLOBS`, such as AR,SA.*")
	cmd.Flags().BoolVar(&f.fk, "fk", false, fkUsage)
	return f
}

func (f *formatFlags) check(cmd *cobra.Command) error {
	name := strings.NewReplacer("_", "", "-", "", ".", "", " ", "").Replace(strings.ToLower(f.name))
	f.file, f.json = fileFormats[name], name == "json" || name == "jsonl"
	switch {
	case f.file == "" && !f.json && name != "table":
		return usagef("--format %q: want %s", f.name, formatChoices)
	case wantsJSON(cmd) && !f.json && cmd.Flags().Changed("format"):
		return usagef("--format %s and --json ask for different output: give one of them", f.name)
	}
	for _, glob := range f.sites {
		if _, err := path.Match(glob, ""); err != nil {
			return usagef("--site %q: %w", glob, err)
		}
	}
	for i, typ := range f.types {
		f.types[i] = strings.ToLower(strings.TrimSpace(typ))
		switch _, known := message.Schema(f.types[i]); {
		case f.file != "":
		case f.types[i] == "origin":
			notef(cmd, "warning: outside origins are not printed; --type event shows what they become")
		case !known:
			notef(cmd, "warning: this release publishes no messages of type %q", typ)
		}
	}
	if f.file != "" {
		return f.checkFile()
	}
	f.fk = f.fk || slices.Contains(f.types, message.TypeFK)
	return nil
}

func (f *formatFlags) checkFile() error {
	for _, typ := range f.types {
		if typ != message.TypePick && typ != message.TypeEvent {
			return usagef("--type %q: --format %s holds only the types pick and event", typ, f.file)
		}
	}
	switch {
	case f.fk:
		return usagef("--fk: --format %s holds only picks and events", f.file)
	case f.file == export.HypoDD && !f.wantsType(message.TypeEvent):
		return usagef("--type pick: a hypoDD phase file needs events, since its times count from their origins")
	}
	return nil
}

func (f *formatFlags) wantsType(typ string) bool {
	return len(f.types) == 0 || slices.Contains(f.types, typ)
}

func (f *formatFlags) wantsSite(site string) bool {
	return len(f.sites) == 0 || slices.ContainsFunc(f.sites, func(glob string) bool {
		ok, _ := path.Match(strings.ToUpper(glob), strings.ToUpper(site))
		return ok
	})
}

func (f *formatFlags) wants(head *message.Header) bool {
	return (f.fk || !head.Transient()) && f.wantsType(head.Type) && f.wantsSite(head.Site)
}

func (f *formatFlags) printer(cmd *cobra.Command) *messagePrinter {
	printer := newMessagePrinter(cmd)
	printer.json = printer.json || f.json
	return printer
}

// writer returns the writer of a file format, which applies the filters itself and so must be given every message.
func (f *formatFlags) writer(cmd *cobra.Command, cfg *config.Config, inv *inventory.Inventory) (*export.Writer, error) {
	return export.NewWriter(cmd.OutOrStdout(), export.Options{
		Format: f.file, Agency: cfg.Agency, Sites: export.NewSites(cfg, inv), Crust: pipeline.Crust(cfg.Region),
		OnlyPicks: !f.wantsType(message.TypeEvent), OnlyEvents: !f.wantsType(message.TypePick), Wants: f.wantsSite,
		Note: func(text string) { notef(cmd, "%s", text) },
	})
}
