package sim

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"

	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

// What Write puts in its folder.
const (
	InventoryFile  = "stations.xml"
	TruthFile      = "truth.json"
	OriginsFile    = "origins.csv"
	WaveformFolder = "waveforms"
)

// Write saves the scenario in dir: StationXML, the truth, a miniSEED file for each channel, and the
// origins of distant earthquakes if there are any. It replaces files of the same names.
func (s Scenario) Write(ctx context.Context, dir string) error {
	if err := s.Validate(); err != nil {
		return err
	}
	if s.Duration == 0 {
		return errors.New("a scenario without end cannot be written")
	}
	if err := os.MkdirAll(filepath.Join(dir, WaveformFolder), 0o755); err != nil {
		return err
	}
	if err := s.writeWaveforms(ctx, filepath.Join(dir, WaveformFolder)); err != nil {
		return err
	}
	if err := s.WriteInventory(filepath.Join(dir, InventoryFile)); err != nil {
		return err
	}
	truth := s.Truth()
	if len(s.Distant) > 0 {
		var quakes []Earthquake
		for _, q := range truth.Distant {
			quakes = append(quakes, q.Earthquake)
		}
		if err := os.WriteFile(filepath.Join(dir, OriginsFile), OriginsCSV(quakes), 0o644); err != nil {
			return err
		}
	}
	text, err := json.MarshalIndent(truth, "", "  ")
	if err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(dir, TruthFile), append(text, '\n'), 0o644)
}

// WriteInventory saves the scenario's stations as StationXML.
func (s Scenario) WriteInventory(path string) error {
	var stations bytes.Buffer
	if err := s.Inventory().WriteXML(&stations, inventory.Header{Source: "rayn simulate", Description: Notice, Created: s.Start}); err != nil {
		return err
	}
	return os.WriteFile(path, stations.Bytes(), 0o644)
}

func (s Scenario) writeWaveforms(ctx context.Context, dir string) (err error) {
	files := map[string]*os.File{}
	defer func() {
		for _, file := range files {
			err = errors.Join(err, file.Close())
		}
	}()
	// Long runs of samples leave few records part empty.
	s.RecordSamples = 300 * RateHz
	for rec, err := range s.Records() {
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if files[rec.ID] == nil {
			file, err := os.Create(filepath.Join(dir, rec.ID+".mseed"))
			if err != nil {
				return err
			}
			files[rec.ID] = file
		}
		raw, err := mseed.Encode(rec, mseed.EncodeOptions{})
		if err != nil {
			return err
		}
		if _, err := files[rec.ID].Write(bytes.Join(raw, nil)); err != nil {
			return err
		}
	}
	return nil
}
