package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"rayn/internal/waveform"
)

func init() { commands = append(commands, newInspectCommand) }

func newInspectCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "inspect PATH...",
		Short: "List the continuous segments in miniSEED and SAC files",
		Long: `List the continuous segments of each miniSEED or SAC file, with the first and last sample
and the sum of all. Folders are searched recursively. Every sample is decoded, and damage is
named by file and offset on standard error.`,
		Example: "  rayn inspect day.mseed\n  rayn inspect --json archive/",
		Args:    cobra.MinimumNArgs(1),
		RunE:    runInspect,
	}
}

func runInspect(cmd *cobra.Command, paths []string) error {
	set, err := waveform.Open(paths, func(note string) { notef(cmd, "%s", note) })
	if err != nil {
		return err
	}
	out := newTable(cmd, "FILE", "ID", "START", "RATE (HZ)", "COUNT", "FIRST", "LAST", "SUM", "NOTE")
	listed := 0
	for segment, err := range set.Segments(cmd.Context()) {
		if err != nil {
			return errors.Join(err, out.flush())
		}
		row := newSegmentRow(segment)
		out.row(row, "%s\t%s\t%s\t%.9g\t%d\t%.10g\t%.10g\t%s\t%s", row.File, row.ID, segment.Start.Format("2006-01-02T15:04:05.000000Z"),
			row.RateHz, row.Count, segment.First, segment.Last, row.Sum, row.remark())
		listed++
	}
	if err := out.flush(); err != nil {
		return err
	}
	switch damaged := set.Damaged(); {
	case damaged > 0 && listed == 0:
		return fmt.Errorf("no samples could be read; damaged records or stretches: %d", damaged)
	case damaged > 0:
		notef(cmd, "damaged records or stretches skipped: %d", damaged)
	case listed == 0:
		notef(cmd, "the records hold no samples")
	}
	return nil
}

// segmentRow leaves out a number that is NaN or infinite, which JSON cannot hold.
type segmentRow struct {
	File      string      `json:"file"`
	ID        string      `json:"id"`
	Start     string      `json:"start"`
	RateHz    float64     `json:"rate"`
	Count     int64       `json:"count"`
	First     json.Number `json:"first,omitempty"`
	Last      json.Number `json:"last,omitempty"`
	Sum       json.Number `json:"sum,omitempty"`
	IsText    bool        `json:"text,omitempty"`
	NonFinite int64       `json:"non_finite,omitempty"`
}

func newSegmentRow(s waveform.Segment) segmentRow {
	sum := json.Number(strconv.FormatInt(s.IntegerSum, 10))
	if s.FloatSum != 0 {
		sum = finiteNumber(float64(s.IntegerSum) + s.FloatSum)
	}
	return segmentRow{
		File: s.File, ID: s.ID, Start: s.Start.Format("2006-01-02T15:04:05.000000000Z"), RateHz: s.RateHz, Count: s.Count,
		First: finiteNumber(s.First), Last: finiteNumber(s.Last), Sum: sum, IsText: s.IsText, NonFinite: s.NonFinite,
	}
}

func (r segmentRow) remark() string {
	switch {
	case r.IsText:
		return "text"
	case r.NonFinite > 0:
		return fmt.Sprintf("%d NaN or infinite", r.NonFinite)
	}
	return ""
}

// finiteNumber is empty for the values that JSON refuses.
func finiteNumber(x float64) json.Number {
	text, _ := json.Marshal(x)
	return json.Number(text)
}
