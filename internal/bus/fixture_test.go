package bus

import (
	"os"
	"slices"
	"strings"
	"testing"

	"go.uber.org/zap"

	"rayn/message"
)

// testdata/v1 is the embedded server's store as the first release wrote it, with the messages that it holds. It must never be made again.
func TestAStreamOfVersionOneOpensAndIsAddedTo(t *testing.T) {
	t.Parallel()
	dir, cfg := t.TempDir(), embeddedConfig()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile("testdata/v1/messages.jsonl")
	if err != nil {
		t.Fatal(err)
	}
	cfg.RetentionDays = 0
	b := mustOpen(t, cfg, dir)
	defer mustClose(t, b)
	if err := b.Store(t.Context(), pick(1)); err != nil {
		t.Fatal(err)
	}
	sub, err := Subscribe(t.Context(), externalConfig(b.Address()), Interest{OnlyStored: true}, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	defer sub.Close()
	var got []string
	for done := false; !done; {
		select {
		case r := <-sub.Messages():
			if m, err := message.Decode(r.Data); err != nil || m.Head().Subject() != r.Subject {
				t.Errorf("%s on %s: %v", r.Data, r.Subject, err)
			}
			got = append(got, string(r.Data))
		case <-sub.Done():
			done = true
		}
	}
	if want := strings.Split(strings.TrimSpace(string(text)), "\n"); len(got) != len(want)+1 || !slices.Equal(got[:len(want)], want) {
		t.Errorf("the stream holds\n%s", strings.Join(got, "\n"))
	}
}
