package main

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"go.uber.org/zap/zapcore"

	"rayn/internal/pipeline"
	"rayn/internal/stream"
	"rayn/internal/waveform"
	"rayn/message"
)

func init() { commands = append(commands, newReplayCommand) }

func newReplayCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "replay PATH...",
		Short: "Detect and pick in files, as the daemon would",
		Long:  "Replay runs the daemon's pipeline on miniSEED or SAC files at full speed, with no server, and prints its messages.",
		Example: "  rayn replay --inventory stations.xml --array 'AR=XX.AR*' waveforms/\n" +
			"  rayn replay --inventory stations.xml --format quakeml waveforms/ > events.xml",
		Args: cobra.MinimumNArgs(1),
	}
	sites, output := addSiteFlags(cmd), addFormatFlags(cmd, "print each array's sliding FK too")
	cmd.RunE = func(cmd *cobra.Command, paths []string) error {
		if err := output.check(cmd); err != nil {
			return err
		}
		// The reader's notes and the pipeline's log come from different goroutines. A file keeps their writes apart by itself.
		if _, isFile := cmd.ErrOrStderr().(*os.File); !isFile {
			cmd.SetErr(zapcore.Lock(zapcore.AddSync(cmd.ErrOrStderr())))
		}
		in, err := openInput(cmd, sites, paths)
		if err != nil {
			return err
		}
		in.cfg.Events.KeepS = min(in.cfg.Events.KeepS, time.Hour.Seconds()) // no origin comes late to a replay
		p, err := pipeline.New(in.cfg, in.inv, in.log)
		if err != nil {
			return err
		}
		if output.wantsDisplay() {
			p.Display()
		}
		if err := replay(cmd, in, p, output); err != nil {
			return err
		}
		return summarize(cmd, p.Stats(), in.set.Damaged())
	}
	return cmd
}

func replay(cmd *cobra.Command, in *input, p *pipeline.Pipeline, output *formatFlags) error {
	keepMemoryLean(replayGarbagePercent)
	bar := newProgress(cmd, in.set.Len(), "records")
	run := func(take func(message.Message) error) error {
		defer bar.clear()
		return replayOverlapped(cmd.Context(), in, p, func(messages []message.Message) error {
			for _, msg := range messages {
				if err := take(msg); err != nil {
					return err
				}
			}
			bar.set(int(p.Stats().Records))
			return nil
		})
	}
	if output.file == "" {
		printer := output.printer(cmd)
		return run(func(msg message.Message) error {
			if !output.prints(msg.Head()) {
				return nil
			}
			bar.clear()
			return printer.print(msg)
		})
	}
	file, err := output.writer(cmd, in.cfg, in.inv)
	if err != nil {
		return err
	}
	// A replay that fails or is stopped still leaves a valid file of what it found.
	err = run(func(msg message.Message) error { return file.Add(msg, time.Time{}) })
	return cmp.Or(err, file.Close())
}

// replayOverlapped reads, processes and calls emit all at once, the last on the caller's goroutine.
func replayOverlapped(ctx context.Context, in *input, p *pipeline.Pipeline, emit func([]message.Message) error) error {
	const batchesBehind = 2
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	batches := make(chan []message.Message, batchesBehind)
	var replayErr, emitErr error
	go func() {
		defer close(batches)
		replayErr = p.Replay(ctx, waveform.Ahead(in.set.Records(time.Time{}, time.Time{})), func(messages []message.Message) error {
			batches <- messages
			return nil
		})
	}()
	for messages := range batches {
		if emitErr != nil {
			continue
		}
		if emitErr = emit(messages); emitErr != nil {
			cancel()
		}
	}
	return cmp.Or(emitErr, replayErr)
}

// summarize says what was not used, and fails if that was everything.
func summarize(cmd *cobra.Command, stats pipeline.Stats, damaged int) error {
	counts := maps.Clone(stats.Dropped)
	counts["damaged"] = uint64(damaged)
	var parts []string
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		if counts[reason] > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", counts[reason], reason))
		}
	}
	if len(parts) > 0 {
		notef(cmd, "records not used, or not in full: %s", strings.Join(parts, ", "))
	}
	if stats.Gaps+stats.ClockSteps > 0 {
		notef(cmd, "gaps: %d, clock steps: %d", stats.Gaps, stats.ClockSteps)
	}
	if stats.Failures > 0 {
		return fmt.Errorf("a detector failed %d times, so some data went unprocessed", stats.Failures)
	}
	if len(stats.Sites) == 0 {
		return fmt.Errorf("nothing could be processed: see any errors above; the detectors need seismometer or accelerometer channels of %d samples/s or more", stream.MinRateHz)
	}
	return nil
}
