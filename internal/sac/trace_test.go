package sac_test

import (
	"bytes"
	"encoding/binary"
	"maps"
	"math"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"

	"rayn/internal/sac"
	"rayn/internal/sac/sactest"
)

func TestEncodePutsFieldsWhereTheManualHasThem(t *testing.T) {
	reference := time.Date(2024, 12, 31, 23, 59, 58, 125e6, time.UTC)
	content := (&sac.Trace{
		Reference: reference, BeginS: -10, StepS: 0.1, Samples: []float64{1, -2, 4},
		Numbers: map[sac.Number]float64{sac.USER4: 0.0617, sac.BAZ: 31, sac.A: 0},
		Texts:   map[sac.Text]string{sac.KSTNM: "MUCHTOOLONG", sac.KEVNM: "sixteen letters.", sac.KCMPNM: "BHR", sac.KUSER0: "Rftn"},
	}).Encode()
	for offset, want := range map[int]float32{0: 0.1, 4: -2, 8: 4, 20: -10, 24: -9.8, 176: 0.0617, 208: 31, 224: 1, 160: -12345, 640: 4} {
		if got := math.Float32frombits(binary.LittleEndian.Uint32(content[offset:])); got != want {
			t.Errorf("byte %d starts %g, want %g", offset, got, want)
		}
	}
	for offset, want := range map[int]string{440: "MUCHTOOLsixteen letters.-12345  ", 576: "Rftn    ", 600: "BHR     ", 624: "-12345  "} {
		if got := string(content[offset:][:len(want)]); got != want {
			t.Errorf("byte %d starts %q, want %q", offset, got, want)
		}
	}
	h, err := sac.ReadHeader(bytes.NewReader(content), int64(len(content)))
	if err != nil || h.ID != ".MUCHTOOL..BHR" || h.RateHz != 10 || !h.Start.Equal(reference.Add(-10*time.Second)) || h.ExtraBytes != 0 {
		t.Errorf("the header reads as %+v, %v", h, err)
	}
	back, err := sac.Decode(content)
	if err != nil || !back.Reference.Equal(reference) || back.Numbers[sac.USER4] != 0.0617 || !slices.Equal(back.Samples, []float64{1, -2, 4}) ||
		len(back.Texts) != 4 {
		t.Errorf("the file reads as %+v, %v", back, err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add((&sac.Trace{
		Reference: time.Date(2024, 3, 1, 12, 0, 0, 0, time.UTC), BeginS: -10, StepS: 0.1, Samples: []float64{1, -2},
		Numbers: map[sac.Number]float64{sac.USER4: 0.0617}, Texts: map[sac.Text]string{sac.KEVNM: "quake"},
	}).Encode())
	f.Add(sactest.File(binary.BigEndian, []float32{1}, sactest.Fields{"nvhdr": 7}))
	f.Fuzz(func(t *testing.T, content []byte) {
		first, err := sac.Decode(content)
		if err != nil {
			return
		}
		again, err := sac.Decode(first.Encode())
		if err != nil {
			t.Fatalf("%+v is written so that it reads as: %v", first, err)
		}
		if !floats.Same(again.Samples, first.Samples) || !maps.Equal(again.Texts, first.Texts) || !again.Reference.Equal(first.Reference) ||
			again.BeginS != first.BeginS || math.Abs(again.StepS/first.StepS-1) > 1e-6 || again.Numbers[sac.USER4] != first.Numbers[sac.USER4] {
			t.Errorf("%+v came back as %+v", first, again)
		}
	})
}
