package accuracy

import (
	"iter"
	"testing"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/origin"
	"rayn/internal/pipeline"
	"rayn/message"
	"rayn/seedlink/mseed"
)

// playForTags replays records with outside origins, and returns the last revision of each tag. Given globs, they form the array A.
func playForTags(t *testing.T, inv *inventory.Inventory, records iter.Seq2[mseed.Record, error], origins []origin.Origin, globs ...string) []*message.Efficiency {
	t.Helper()
	cfg := config.Default()
	if len(globs) > 0 {
		cfg.Arrays = []config.Array{config.NewArray("A", globs...)}
	}
	p, err := pipeline.New(cfg, inv, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	for _, o := range origins {
		p.AddOrigin(o)
	}
	var tags []*message.Efficiency
	err = p.Replay(t.Context(), records, func(messages []message.Message) error {
		for _, m := range messages {
			if tag, ok := m.(*message.Efficiency); ok {
				tags = append(tags, tag)
			}
		}
		return nil
	})
	if err != nil || p.Stats().Failures > 0 {
		t.Fatalf("replay: %v, with %d detector failures", err, p.Stats().Failures)
	}
	return lastRevisions(tags)
}
