package noise

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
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
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, entry := range entries {
		if !strings.HasSuffix(entry.Name(), fileEnding) {
			continue
		}
		path := filepath.Join(m.dir, entry.Name())
		if err := m.loadFile(path); err != nil && !m.setAside(path, err) {
			m.fileErrors.Add(1)
			m.untouchable[entry.Name()] = true
			m.log.Error("a noise history cannot be read; it is left as it is, so the channel's percentiles will not be saved. Move it away and restart",
				zap.String("file", path), zap.Error(err))
		}
	}
	return nil
}

// setAside renames a file if an error says that it is damaged, and reports whether it did.
func (m *Monitor) setAside(path string, err error) bool {
	aside := path + ".damaged-" + time.Now().UTC().Format("20060102T150405.000")
	if !errors.Is(err, errDamaged) || os.Rename(path, aside) != nil {
		return false
	}
	m.fileErrors.Add(1)
	m.log.Error("a noise history cannot be read; it is set aside, and the channel's percentiles start anew", zap.String("file", aside), zap.Error(err))
	return true
}

func readFile(path string) (id string, h history, written time.Time, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return id, h, written, err
	}
	if !info.Mode().IsRegular() || info.Size() > maxFileBytes {
		return id, h, written, fmt.Errorf("it is no ordinary file of at most %d bytes", maxFileBytes)
	}
	file, err := os.ReadFile(path)
	if err == nil {
		id, h, err = decodeHistory(file)
	}
	if err == nil && fileName(id) != info.Name() {
		err = fmt.Errorf("it holds another channel, %q", id)
	}
	return id, h, info.ModTime(), err
}

func (m *Monitor) loadFile(path string) error {
	id, h, written, err := readFile(path)
	if err != nil {
		return err
	}
	s := m.survey
	c := &channel{survey: s, id: id, history: h, measuredAt: written}
	c.trim()
	c.recent = slices.Clone(c.hours[max(len(c.hours)-recentSpectra, 0):])
	c.shed(h.hours)
	if latest := c.latest(); latest != nil {
		epoch, ok := s.inventory.Channel(id, timeOf(latest.startNs))
		c.sensitivityOnly = ok && epoch.Response != nil && !epoch.Response.HasStages()
	}
	s.channels[id] = c
	return nil
}

func (s spectrum) isShed() bool { return s.centiDB == nil }

// shed lets go of the levels of the hours that are saved, so that memory does not grow with the span.
func (h history) shed(saved []spectrum) {
	for _, s := range saved {
		if held := h.find(s.startNs); held != nil {
			held.centiDB = nil
		}
	}
}

func (h history) find(startNs int64) *spectrum {
	if i := search(h.hours, startNs); i < len(h.hours) && h.hours[i].startNs == startNs {
		return &h.hours[i]
	}
	return nil
}

// refill gives a copy of a channel's history the levels that were shed, and drops the hours that its file no longer has.
func (m *Monitor) refill(id string, h *history) error {
	if !slices.ContainsFunc(h.hours, spectrum.isShed) {
		return nil
	}
	_, stored, _, err := readFile(m.path(id))
	for _, s := range stored.hours {
		if held := h.find(s.startNs); held != nil && held.isShed() && err == nil {
			*held = s
		}
	}
	h.hours = slices.DeleteFunc(h.hours, spectrum.isShed)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	return err
}

func (m *Monitor) path(id string) string { return filepath.Join(m.dir, fileName(id)) }

// save writes the histories that have changed. One that fails is tried again the next time.
func (m *Monitor) save() error {
	m.mu.Lock()
	channels := m.survey.sorted()
	m.mu.Unlock()
	var first error
	for _, c := range channels {
		var h history
		m.mu.Lock()
		if c.unsaved && !m.untouchable[fileName(c.id)] {
			h, c.unsaved = c.clone(), false
		}
		m.mu.Unlock()
		if len(h.hours) == 0 {
			continue
		}
		err := m.write(c.id, &h)
		m.mu.Lock()
		if err == nil {
			c.hours = slices.DeleteFunc(c.hours, func(s spectrum) bool { return s.isShed() && h.find(s.startNs) == nil })
			c.shed(h.hours)
		} else {
			m.fileErrors.Add(1)
			c.unsaved = true
			first = cmp.Or(first, fmt.Errorf("cannot save the noise history of %s: %w", c.id, err))
		}
		m.mu.Unlock()
	}
	return first
}

func (m *Monitor) write(id string, h *history) error {
	if err := m.refill(id, h); err != nil && !m.setAside(m.path(id), err) {
		return err
	}
	if err := os.MkdirAll(m.dir, 0o755); err != nil {
		return err
	}
	return wholefile.Replace(m.path(id), h.encode(id))
}
