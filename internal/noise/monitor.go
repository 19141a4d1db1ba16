package noise

import (
	"fmt"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inbox"
	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

const (
	// queueSamples is 28 s of 1,500 channels at 100 samples/s, which takes the queue through the moment at which all
	// of them end a window together. A record counts for at least leastSamples.
	queueSamples, leastSamples = 1 << 22, 64
	saveEvery                  = time.Minute
	// staleAfter is how long, by the clock, a spectrum stands for a channel that gives no other.
	staleAfter = 2 * time.Hour
)

// Monitor follows the noise of live channels. It is safe for concurrent use.
type Monitor struct {
	dir    string
	log    *zap.Logger
	future atomic.Int64
	// untouchable names the files that could not be read, and so must not be replaced.
	untouchable map[string]bool

	queue   *inbox.Queue[mseed.Record]
	closing chan struct{}
	workers sync.WaitGroup
	close   func() error

	overflows, futureRecords, fileErrors atomic.Uint64

	mu     sync.Mutex
	survey *Survey
}

// Open starts a monitor, with the history that the folder noise in dir holds. A disk that cannot be written is no error here.
func Open(dir string, cfg *config.Config, inv *inventory.Inventory, log *zap.Logger) (*Monitor, error) {
	m := &Monitor{
		dir: filepath.Join(dir, "noise"), log: log,
		untouchable: map[string]bool{}, queue: inbox.New[mseed.Record](queueSamples), closing: make(chan struct{}),
		survey: NewSurvey(cfg, inv, 0),
	}
	m.Reconfigure(cfg, inv)
	if err := m.load(); err != nil {
		return nil, fmt.Errorf("cannot use the folder of noise histories: %w", err)
	}
	m.close = sync.OnceValue(func() error {
		close(m.closing)
		m.queue.Close()
		m.workers.Wait()
		m.mu.Lock()
		m.survey.Finish()
		m.mu.Unlock()
		return m.save()
	})
	// One goroutine, so the noise never takes more than one core.
	m.workers.Go(func() { m.queue.Work(m.work) })
	m.workers.Go(func() { m.keepSaving(saveEvery) })
	return m, nil
}

// Reconfigure takes other settings and another inventory. A channel whose response is the same keeps its segments under way.
func (m *Monitor) Reconfigure(cfg *config.Config, inv *inventory.Inventory) {
	m.future.Store(int64(cfg.Assembly.FutureS * float64(time.Second)))
	m.mu.Lock()
	defer m.mu.Unlock()
	m.survey.reconfigure(cfg, inv, time.Duration(cfg.Noise.Days*24*float64(time.Hour)))
}

// Add queues a record, whose samples nobody may change afterwards. A live record never waits, and a backlog comes at the monitor's pace.
func (m *Monitor) Add(rec mseed.Record) {
	if m.admits(rec) && !m.queue.Offer(rec, max(len(rec.Samples), leastSamples), rec.End()) {
		m.overflows.Add(1)
	}
}

func (m *Monitor) admits(rec mseed.Record) bool {
	if len(rec.Samples) > 0 && time.Until(rec.Start) > time.Duration(m.future.Load()) {
		m.futureRecords.Add(1)
		return false
	}
	return len(rec.Samples) > 0
}

// Close works off the queue and saves the history. The monitor still answers questions afterwards.
func (m *Monitor) Close() error { return m.close() }

func (m *Monitor) work(batch []mseed.Record) {
	for _, rec := range batch {
		m.take(rec)
		m.queue.Step()
	}
}

func (m *Monitor) take(rec mseed.Record) {
	m.mu.Lock()
	before := m.survey.unpacked
	m.survey.Add(rec)
	if c := m.survey.channels[rec.ID]; c != nil && c.measured {
		c.measured, c.measuredAt = false, time.Now()
	}
	laboured := m.survey.unpacked != before
	m.mu.Unlock()
	if laboured {
		runtime.Gosched() // channels that started together end their windows together
	}
}

func (m *Monitor) keepSaving(every time.Duration) {
	ticker := time.NewTicker(every)
	defer ticker.Stop()
	for failing := false; ; {
		select {
		case <-m.closing:
			return
		case <-ticker.C:
		}
		err := m.save()
		if err != nil && !failing {
			m.log.Error("the noise percentiles are not being saved; trying again each minute", zap.Error(err))
		} else if err == nil && failing {
			m.log.Info("the noise percentiles are being saved again")
		}
		failing = err != nil
	}
}

// Report describes a channel, or says why it has no spectrum.
func (m *Monitor) Report(id string) (*Report, error) {
	m.mu.Lock()
	c, err := m.survey.snapshot(id)
	m.mu.Unlock()
	if err != nil {
		return nil, err
	}
	if err := m.refill(id, &c.history); err != nil {
		return nil, fmt.Errorf("%s: its noise history cannot be read: %w", id, err)
	}
	return c.report(), nil
}

// Level is a channel's newest noise at one period, in dB relative to 1 (m/s²)²/Hz.
type Level struct {
	Channel     string
	PeriodS, DB float64
}

// OctavePeriodsS returns the periods that Octaves reports. telemetry.NoiseModels gives Peterson's curves at them.
func OctavePeriodsS() []float64 { return []float64{0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200} }

func (c *channel) isFresh() bool { return c.latest() != nil && time.Since(c.measuredAt) < staleAfter }

// Octaves returns the newest levels of the channels that have a recent spectrum, in order of channel and period.
func (m *Monitor) Octaves() (levels []Level) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, c := range m.survey.sorted() {
		if !c.isFresh() {
			continue
		}
		for _, periodS := range OctavePeriodsS() {
			if db, ok := c.latest().at(periodS); ok {
				levels = append(levels, Level{c.id, periodS, db})
			}
		}
	}
	return levels
}

// Thresholds returns those of every array whose present noise is known.
func (m *Monitor) Thresholds() (thresholds []Threshold) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for i := range m.survey.config.Arrays {
		// An array without a threshold is one without data, which the channels' health reports.
		found, _ := m.survey.thresholds(&m.survey.config.Arrays[i], func(c *channel) []spectrum {
			if !c.isFresh() {
				return nil
			}
			return c.recent
		})
		thresholds = append(thresholds, found...)
	}
	return thresholds
}

// Stats returns the counts.
func (m *Monitor) Stats() Stats {
	m.mu.Lock()
	stats := m.survey.Stats()
	m.mu.Unlock()
	stats.Queued, stats.FileErrors = m.queue.Len(), m.fileErrors.Load()
	stats.Dropped[DropQueueFull] += m.overflows.Load()
	stats.Dropped[DropTime] += m.futureRecords.Load()
	return stats
}
