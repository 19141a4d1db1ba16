package noise

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"rayn/internal/wholefile"
)

const (
	fileEnding = ".psd"
	// maxFileBytes is twice what the longest history takes at the highest rate.
	maxFileBytes = 12 << 20
)

func fileName(id string) string { return url.QueryEscape(id) + fileEnding }

// load reads every channel's history. A file that cannot be used costs that channel's past, and is kept for the operator.
func (m *Monitor) load() error {
	entries, err := os.ReadDir(m.dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), fileEnding) {
			continue
		}
		path := filepath.Join(m.dir, entry.Name())
		err := m.loadFile(path)
		if err == nil {
			continue
		}
		m.fileErrors.Add(1)
		aside := path + ".damaged-" + time.Now().UTC().Format("20060102T150405.000")
		if errors.Is(err, errDamaged) && os.Rename(path, aside) == nil {
			m.log.Error("a noise history cannot be read; it is set aside, and the channel's percentiles start anew", zap.String("file", aside), zap.Error(err))
			continue
		}
		m.untouchable[entry.Name()] = true
		m.log.Error("a noise history cannot be read; it is left as it is, so the channel's percentiles will not be saved. Move it away and restart",
			zap.String("file", path), zap.Error(err))
	}
	return nil
}

func (m *Monitor) loadFile(path string) error {
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFileBytes {
		return fmt.Errorf("it is no ordinary file of at most %d bytes", maxFileBytes)
	}
	file, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	id, h, err := decodeHistory(file)
	if err != nil {
		return err
	}
	if fileName(id) != info.Name() {
		return fmt.Errorf("it holds another channel, %q", id)
	}
	s := m.survey
	c := &channel{survey: s, id: id, history: h, measuredAt: info.ModTime()}
	c.trim()
	c.recent = slices.Clone(c.hours[max(len(c.hours)-recentSpectra, 0):])
	if latest := c.latest(); latest != nil {
		epoch, ok := s.inventory.Channel(id, timeOf(latest.startNs))
		c.sensitivityOnly = ok && epoch.Response != nil && !epoch.Response.HasStages()
	}
	s.channels[id] = c
	return nil
}

// save writes the histories that have changed. One that fails is tried again the next time.
func (m *Monitor) save() error {
	m.mu.Lock()
	channels := m.survey.sorted()
	m.mu.Unlock()
	var first error
	for _, c := range channels {
		var file []byte
		m.mu.Lock()
		if c.unsaved && len(c.hours) > 0 && !m.untouchable[fileName(c.id)] {
			file, c.unsaved = c.encode(c.id), false
		}
		m.mu.Unlock()
		if file == nil {
			continue
		}
		if err := wholefile.Replace(filepath.Join(m.dir, fileName(c.id)), file); err != nil {
			m.fileErrors.Add(1)
			m.mu.Lock()
			c.unsaved = true
			m.mu.Unlock()
			if first == nil {
				first = fmt.Errorf("cannot save the noise history of %s: %w", c.id, err)
			}
		}
	}
	return first
}
