package pipeline

import (
	"context"
	"iter"
	"time"

	"rayn/message"
	"rayn/seedlink/mseed"
)

const (
	// replayBatch is how much data is gathered before the sites run. It bounds memory, and does not affect the messages.
	replayBatch = 30 * time.Second
	// replayHistory is what a site keeps for tags and magnitudes. In a replay no origin comes late and no site runs far ahead,
	// so it need only outlast an earthquake's windows.
	replayHistory = ledgerGap
)

// Replay runs records, which come in order of start time, to their end, and passes on the messages in batches.
func (p *Pipeline) Replay(ctx context.Context, records iter.Seq2[mseed.Record, error], emit func([]message.Message) error) error {
	var next time.Time
	for rec, err := range records {
		if err != nil {
			return err
		}
		if !rec.Start.Before(next) {
			for _, s := range p.sites {
				if s.record != nil {
					s.record.Ledger.Limit(replayHistory)
				}
			}
			if err := emit(p.AdvanceTo(rec.Start)); err != nil {
				return err
			}
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			next = rec.Start.Add(replayBatch)
		}
		p.Add(rec, time.Time{})
	}
	return emit(p.Finish())
}
