package bus

import (
	"os"
	"os/exec"
	"syscall"
	"testing"
)

// A limit on the size of files makes every write fail as a full disk would, in the whole process. So the test runs in one of its own.
func TestTheEmbeddedServerResumesWhenTheDiskTakesWritesAgain(t *testing.T) {
	t.Parallel()
	const alone = "RAYN_TEST_ALONE"
	if os.Getenv(alone) == "" {
		child := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		child.Env = append(os.Environ(), alone+"=1")
		if output, err := child.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return
	}
	b := mustOpen(t, embeddedConfig(), t.TempDir())
	defer mustClose(t, b)
	s := subscribeThrough(t, b, Interest{})
	publish(b, picks(0, 10)...)
	expect(t, s, picks(0, 10)...)
	var limit syscall.Rlimit
	check(t, syscall.Getrlimit(syscall.RLIMIT_FSIZE, &limit))
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &syscall.Rlimit{Max: limit.Max}))
	publish(b, picks(10, 20)...)
	await(t, "the failures to show", func() bool { return b.Ready() != nil && b.Stats().Outbox.Failing })
	check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	publish(b, picks(20, 30)...)
	expect(t, s, picks(10, 30)...)
	await(t, "recovery", func() bool { return b.Ready() == nil && !b.Stats().Outbox.Failing })
	newOperator(t, b.Address()).check(picks(0, 30))
}
