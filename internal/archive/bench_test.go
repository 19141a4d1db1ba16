package archive

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"rayn/internal/fixture"
	"rayn/seedlink/mseed"
)

// renamed returns a record as that of station number n.
func renamed(raw []byte, n int) []byte {
	return slices.Concat(raw[:8], fmt.Appendf(nil, "S%04d", n), raw[13:])
}

// BenchmarkWrite gives 3,000 channels a record each in turn, as a live feed does.
func BenchmarkWrite(b *testing.B) {
	const channels = 3000
	a, rounds := open(b, b.TempDir()), 0
	round := func() {
		raw := record(b, channel, at(2*float64(rounds)), 2)
		for n := range channels {
			add(b, a, renamed(raw, n))
		}
		store(b, a)
		rounds++
	}
	round()
	before := fixture.CPUTime()
	for b.Loop() {
		round()
	}
	b.ReportMetric(float64((fixture.CPUTime()-before).Microseconds())/float64(b.N*channels), "cpu-µs/record")
}

// BenchmarkRead decodes five minutes of 30 channels out of whole days, with another whole day before them.
func BenchmarkRead(b *testing.B) {
	const channels, perDay = 30, 43200
	a := open(b, b.TempDir())
	for _, fromS := range []float64{-86400, 0} {
		raws := series(b, channel, fromS, perDay)
		for n := range channels {
			var file []byte
			for _, raw := range raws {
				file = append(file, renamed(raw, n)...)
			}
			path := pathOf(a, fmt.Sprintf("XX.S%04d..HHZ", n), at(fromS))
			must(b, os.MkdirAll(filepath.Dir(path), 0o755))
			must(b, os.WriteFile(path, file, 0o644))
		}
	}
	fiveMinutes := func(b *testing.B) {
		count := 0
		for _, err := range a.Records(b.Context(), everyone, at(40000), at(40300)) {
			must(b, err)
			count++
		}
		if count != 150*channels {
			b.Fatalf("%d records", count)
		}
	}
	for _, name := range []string{"first", "indexed"} {
		b.Run(name, func(b *testing.B) {
			before := fixture.CPUTime()
			for b.Loop() {
				if name == "first" {
					must(b, os.RemoveAll(a.indexRoot))
				}
				fiveMinutes(b)
			}
			b.ReportMetric(1000*(fixture.CPUTime()-before).Seconds()/float64(b.N), "cpu-ms")
		})
	}
}

// BenchmarkBacklog sends an hour of 117 channels at full speed, to an archive that lacks it and to one that has it.
func BenchmarkBacklog(b *testing.B) {
	const channels, perHour = 117, 1800
	var raws [][]byte
	for _, raw := range series(b, channel, 0, perHour) {
		for n := range channels {
			raws = append(raws, renamed(raw, n))
		}
	}
	dir := b.TempDir()
	for _, name := range []string{"new", "repeated"} {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			before := fixture.CPUTime()
			for b.Loop() {
				if name == "new" {
					must(b, os.RemoveAll(dir))
				}
				a := open(b, dir)
				for _, raw := range raws {
					a.Add(mseed.Record{Start: newYear}, raw)
				}
				if must(b, a.Close()); a.Stats().Written+a.Stats().Dropped["repeat"] != channels*perHour {
					b.Fatalf("%+v", a.Stats())
				}
			}
			b.ReportMetric(float64((fixture.CPUTime()-before).Microseconds())/float64(b.N*len(raws)), "cpu-µs/record")
		})
	}
}
