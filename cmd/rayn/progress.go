package main

import (
	"os"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"
)

// quickJob is how long a job runs before it gets a progress bar.
const quickJob = time.Second

// progress is a bar on standard error. It shows only on a terminal, and only for a job that takes a while.
type progress struct {
	bar     *progressbar.ProgressBar
	started time.Time
	shown   bool
}

func newProgress(cmd *cobra.Command, total int, unit string) *progress {
	p := &progress{started: time.Now()}
	if file, ok := cmd.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(file.Fd())) && total > 0 {
		p.bar = progressbar.NewOptions(total, progressbar.OptionSetWriter(file), progressbar.OptionSetDescription(unit),
			progressbar.OptionShowCount(), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
	}
	return p
}

// set shows how much is done. A terminal that cannot be written to is no reason to stop the job.
func (p *progress) set(done int) {
	if p.bar != nil && time.Since(p.started) > quickJob {
		p.shown = true
		_ = p.bar.Set(done)
	}
}

// clear takes the bar off the line, to make room for results.
func (p *progress) clear() {
	if p.shown {
		p.shown = false
		_ = p.bar.Clear()
	}
}
