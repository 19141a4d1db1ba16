package noise

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rayn/config"
	"rayn/internal/fixture"
	"rayn/internal/inventory"
	"rayn/seedlink/mseed"
)

func TestEveryKindOfSensorGivesAcceleration(t *testing.T) {
	for units, derivatives := range map[string]float64{"M/S**2": 0, "M/S": 1, "M": 2} {
		s := surveyOf(testInventory(flatEpoch(gain, units)), white(10, 0, 60))
		for _, periodS := range []float64{0.4, 3.2} {
			// Each derivative adds the octave's mean of 20 log ω.
			counts := 10 * math.Log10(2*sigma*sigma/10/gain/gain)
			checkLevel(t, s.channels[testID].hours[0], periodS, counts+derivatives*(whiteDB(10, periodS)-counts), 0.7)
		}
		if !reportOf(t, s).SensitivityOnly {
			t.Errorf("%s: the report does not say that there is only a sensitivity", units)
		}
	}
}

func TestChannelsWithoutASpectrumSayWhy(t *testing.T) {
	for want, epoch := range map[string]*inventory.Channel{
		"does not describe it": {ID: "XX.B..BHZ"}, "no response or sensitivity": {ID: testID}, "not ground motion": flatEpoch(1, "PA"),
	} {
		s := surveyOf(testInventory(epoch), white(1, 0, 110))
		if _, err := s.Report(testID); err == nil || !strings.Contains(err.Error(), want) || s.Stats().Skipped[SkipNoResponse] != 4 {
			t.Errorf("want %q and 4 skips, got %v and %v", want, err, s.Stats().Skipped)
		}
	}
}

// changed passes the records from one minute up to another through an edit.
func changed(records []mseed.Record, fromMinute, toMinute float64, edit func(*mseed.Record)) []mseed.Record {
	for i := range records {
		if at := records[i].Start; !at.Before(minute(fromMinute)) && at.Before(minute(toMinute)) {
			edit(&records[i])
		}
	}
	return records
}

func TestFaultsCostOnlyTheirSegments(t *testing.T) {
	fill := func(x float64) func(*mseed.Record) {
		return func(r *mseed.Record) { r.Samples = slices.Repeat([]float64{x}, len(r.Samples)) }
	}
	shift := func(by time.Duration) func(*mseed.Record) { return func(r *mseed.Record) { r.Start = r.Start.Add(by) } }
	whole := func() []mseed.Record { return white(10, 0, 165) }
	twice := func(records []mseed.Record, from, to int) []mseed.Record {
		return slices.Insert(records, to, slices.Clone(records[from:to])...)
	}
	unharmed, broken := []float64{0, 30, 60, 90}, []float64{0, 71, 101}
	drift := time.Duration(0)
	for name, c := range map[string]struct {
		records []mseed.Record
		hours   []float64
		skipped map[string]int
	}{
		"gap":               {slices.Delete(whole(), 420, 426), broken, map[string]int{SkipGap: 2}},
		"zero fill":         {changed(whole(), 70, 71, fill(0)), broken, map[string]int{SkipFlat: 2}},
		"NaN":               {changed(whole(), 70, 71, fill(math.NaN())), broken, map[string]int{SkipGap: 2}},
		"integer fill":      {changed(whole(), 70, 71, fill(math.MinInt32)), broken, map[string]int{SkipGap: 2}},
		"dead for good":     {changed(whole(), 70, 165, fill(7)), []float64{0}, map[string]int{SkipFlat: 5}},
		"clock steps back":  {changed(whole(), 71, 165, shift(-2*time.Second)), broken, map[string]int{SkipClock: 2}},
		"clock steps ahead": {changed(whole(), 71, 165, shift(2*time.Second)), broken, map[string]int{SkipGap: 2}},
		"back by a day":     {changed(whole(), 70, 165, shift(-24*time.Hour)), []float64{-1370, -1340, 0}, map[string]int{SkipClock: 2}},
		"a repeated minute": {twice(whole(), 414, 420), unharmed, nil},
		"a repeated hour":   {twice(whole(), 100, 470), unharmed, nil},
		"played twice":      {slices.Concat(whole(), whole()[40:]), unharmed, nil},
		"a rival record":    {slices.Insert(whole(), 421, white(10, 70, 71)[0]), unharmed, nil},
		"a stray date":      {slices.Insert(whole(), 421, white(10, 5000, 5001)[0]), unharmed, nil},
		"a wobbling rate":   {changed(whole(), 0, 165, func(r *mseed.Record) { r.RateHz += 1e-5 * (r.Samples[0] - 5000) / sigma }), unharmed, nil},
		"a drifting clock": {
			changed(whole(), 0, 165, func(r *mseed.Record) { drift += time.Millisecond; r.Start = r.Start.Add(drift) }), unharmed, nil,
		},
	} {
		t.Run(name, func(t *testing.T) {
			s := surveyOf(testInventory(), c.records)
			if got, skipped := hourStarts(s), reportOf(t, s).Skipped; !slices.Equal(got, c.hours) || !maps.Equal(skipped, c.skipped) {
				t.Errorf("hours from minutes %v, and skipped %v; want %v and %v", got, skipped, c.hours, c.skipped)
			}
			for _, spectrum := range slices.Concat(s.channels[testID].hours, s.channels[testID].recent) {
				checkLevel(t, spectrum, 0.4, whiteDB(10, 0.4), 1)
			}
		})
	}
}

func TestBacklogBesideLiveDataCountsToo(t *testing.T) {
	live, backlog := white(10, 200, 290), white(10, 0, 90)
	s := surveyOf(testInventory())
	for i := range live {
		s.Add(live[i])
		s.Add(backlog[i])
	}
	r := reportOf(t, s)
	if got := hourStarts(s); !slices.Equal(got, []float64{0, 30, 200, 230}) || !r.LatestEnd.Equal(minute(290)) || len(r.Skipped) > 0 {
		t.Errorf("hours from minutes %v, the latest until %s, and skipped %v", got, r.LatestEnd, r.Skipped)
	}
}

func TestSegmentsSplitAtANewEpoch(t *testing.T) {
	before, since := flatEpoch(gain, "M/S"), flatEpoch(10*gain, "M/S")
	since.Start = minute(70).Add(3 * time.Second) // within a record
	s := surveyOf(testInventory(before, since), white(10, 0, 135))
	hours := s.channels[testID].hours
	if len(hours) != 2 || !timeOf(hours[1].startNs).Equal(since.Start) || s.Stats().Skipped[SkipEpoch] != 2 {
		t.Fatalf("hours from minutes %v, and skipped %v", hourStarts(s), s.Stats().Skipped)
	}
	checkLevel(t, hours[0], 0.4, whiteDB(10, 0.4), 0.7)
	checkLevel(t, hours[1], 0.4, whiteDB(10, 0.4)-20, 0.7)
}

func TestPercentilesGoOnAtANewRate(t *testing.T) {
	s := surveyOf(testInventory(), white(5, 0, 70), white(20, 70, 130))
	r := reportOf(t, s)
	if r.Segments != 2 || r.PeriodsS[0] != 0.1 || r.Skipped[SkipRate] != 2 {
		t.Fatalf("%d segments from %g s, and skipped %v", r.Segments, r.PeriodsS[0], r.Skipped)
	}
	// Only the faster hour reaches 0.2 s.
	for periodS, want := range map[float64]float64{0.2: whiteDB(20, 0.2), 0.8: (whiteDB(5, 0.8) + whiteDB(20, 0.8)) / 2} {
		if got := r.P50DB[slices.Index(r.PeriodsS, periodS)]; math.Abs(got-want) > 0.7 {
			t.Errorf("the median at %g s is %.2f dB, want %.2f", periodS, got, want)
		}
	}
}

func TestFirstValueComesEarlyAndStaysOutOfThePercentiles(t *testing.T) {
	var gappy []mseed.Record
	for i, rec := range white(20, 0, 180) {
		if i%3 != 2 {
			gappy = append(gappy, rec)
		}
	}
	for name, records := range map[string][]mseed.Record{
		"100 samples/s": white(100, 0, 2), "1 sample/s": white(1, 0, 2), "0.1 samples/s": white(0.1, 0, 11), "59 minutes": white(1, 0, 59),
		"a gap every 30 s": gappy[:12], "three gappy hours": gappy,
	} {
		t.Run(name, func(t *testing.T) {
			s, last := surveyOf(testInventory(), records), records[len(records)-1]
			r := reportOf(t, s)
			if r.Segments != 0 || r.P50DB != nil || r.PDF != nil || last.End().Sub(r.LatestEnd) > 5*time.Minute {
				t.Errorf("%d segments, median %v, the latest until %s", r.Segments, r.P50DB, r.LatestEnd)
			}
			// Two minutes at 1 sample/s have a standard error of 1 dB.
			checkLevel(t, *s.channels[testID].latest(), 4/last.RateHz, whiteDB(last.RateHz, 4/last.RateHz), 3)
		})
	}
	if got := reportOf(t, surveyOf(testInventory(), gappy)).Skipped[SkipGap]; got != 6 && got != 7 {
		t.Errorf("%d segments were skipped in three hours, want one each half hour", got)
	}
}

func TestStraightLineIsFlat(t *testing.T) {
	count := 0.0
	s := surveyOf(testInventory(), changed(white(1, 0, 60), 0, 60, func(r *mseed.Record) {
		for i := range r.Samples {
			r.Samples[i], count = count, count+1
		}
	}))
	if _, err := s.Report(testID); err == nil || !strings.Contains(err.Error(), "1 flat") {
		t.Errorf("got %v", err)
	}
}

func TestUnusableRecordsAreCounted(t *testing.T) {
	good := white(1, 0, 1)[0]
	s := surveyOf(testInventory(), []mseed.Record{
		{ID: testID, Text: []byte("log")}, {ID: testID, Start: start, RateHz: math.NaN(), Samples: good.Samples},
		{ID: testID, Start: start, RateHz: 1e6, Samples: good.Samples}, {ID: testID, RateHz: 1, Samples: good.Samples},
		{ID: strings.Repeat("X", 100), Start: start, RateHz: 1, Samples: good.Samples}, good, good,
	})
	if got, want := s.Stats().Dropped, map[string]uint64{DropRate: 2, DropTime: 1, DropChannels: 1, DropRepeat: 1, DropQueueFull: 0}; !maps.Equal(got, want) {
		t.Errorf("dropped %v, want %v", got, want)
	}
}

func TestPercentilesForgetWhatIsPastTheSpan(t *testing.T) {
	s := NewSurvey(config.Default(), testInventory(), 2*time.Hour)
	for _, rec := range slices.Delete(white(1, 0, 370), 54, 60) {
		s.Add(rec)
	}
	if got, r := hourStarts(s), reportOf(t, s); !slices.Equal(got, []float64{220, 250, 280, 310}) || len(r.Skipped) > 0 || s.Stats().Skipped[SkipGap] != 1 {
		t.Errorf("hours from minutes %v, and skipped %v", got, r.Skipped)
	}
}

func TestRecordSizeAndOrderChangeNothing(t *testing.T) {
	var samples []float64
	for _, rec := range white(2, 0, 95) {
		samples = append(samples, rec.Samples...)
	}
	cut := func(from, to int) mseed.Record {
		return mseed.Record{ID: testID, Start: start.Add(time.Duration(from) * time.Second / 2), RateHz: 2, Samples: samples[from:min(to, len(samples))]}
	}
	want := reportOf(t, surveyOf(testInventory(), []mseed.Record{cut(0, len(samples))}))
	fixture.SeedRapid(t)
	rapid.Check(t, func(rt *rapid.T) {
		size := rapid.IntRange(20, 900).Draw(rt, "size")
		s := surveyOf(testInventory(), []mseed.Record{cut(0, size)})
		for at := size; at < len(samples); at += 2 * size {
			pair := []mseed.Record{cut(at, at+size), cut(min(at+size, len(samples)), at+2*size)}
			switch rapid.IntRange(0, 3).Draw(rt, "fault") {
			case 1:
				slices.Reverse(pair)
			case 2:
				pair = append(pair, pair[0])
			case 3:
				pair[0] = cut(at-size/2, at+size)
			}
			for _, rec := range pair {
				s.Add(rec)
			}
		}
		if got := reportOf(t, s); !reflect.DeepEqual(got, want) {
			rt.Errorf("%d segments with the median %v, want %d and %v", got.Segments, got.P50DB, want.Segments, want.P50DB)
		}
	})
}

func TestAnyRecordsLeaveASoundHistory(t *testing.T) {
	noise := white(100, 0, 1)[0].Samples
	sources := [][]float64{slices.Repeat(noise, 4), make([]float64, 4000), slices.Repeat([]float64{1e300, 1e-300, math.Inf(1), 1e14}, 1000)}
	since := flatEpoch(gain, "M")
	since.Start = minute(100)
	fixture.SeedRapid(t)
	rapid.Check(t, func(rt *rapid.T) {
		s, at := NewSurvey(config.Default(), testInventory(flatEpoch(gain, "M/S"), since), 5*time.Hour), start
		for range 40 {
			rec := mseed.Record{
				ID: testID, Start: at.Add(rapid.SampledFrom([]time.Duration{0, 0, 0, time.Second, -time.Minute, time.Hour, -1e5 * time.Hour}).Draw(rt, "jump")),
				RateHz:  rapid.SampledFrom([]float64{1, 1, 1, 1.0004, 0.09996, 0.3, 31.25, 1000}).Draw(rt, "rate"),
				Samples: sources[max(rapid.IntRange(-3, 2).Draw(rt, "source"), 0)][:rapid.IntRange(1, 4000).Draw(rt, "length")],
			}
			s.Add(rec)
			at = rec.End()
		}
		s.Finish()
		if c := s.channels[testID]; c != nil {
			_, h, err := decodeHistory(c.encode(testID))
			if err != nil || len(h.hours) != len(c.hours) || len(h.skips) != len(c.skips) || len(h.hours) > 11 || c.waitingNs != 0 {
				rt.Errorf("%d hours and %d skips came back as %d and %d: %v", len(c.hours), len(c.skips), len(h.hours), len(h.skips), err)
			}
		}
		if r, err := s.Report(testID); err == nil && slices.ContainsFunc(r.P50DB, math.IsNaN) {
			rt.Errorf("the median is %v", r.P50DB)
		}
	})
}

func TestTapeLosesNothing(t *testing.T) {
	fixture.SeedRapid(t)
	kinds := []*rapid.Generator[float64]{
		rapid.Map(rapid.Int8(), func(x int8) float64 { return float64(x) }),
		rapid.Map(rapid.Int64Range(-maxSample, maxSample), func(x int64) float64 { return float64(x) }),
		rapid.Map(rapid.Float32Range(-1, 1), func(x float32) float64 { return float64(x) }),
		rapid.Float64Range(-maxSample, maxSample),
	}
	rapid.Check(t, func(rt *rapid.T) {
		sample := rapid.OneOf(kinds[:rapid.IntRange(1, len(kinds)).Draw(rt, "kinds")]...)
		part, keep := rapid.SliceOfN(sample, 1, 50).Draw(rt, "part"), rapid.IntRange(1, 3*pageSamples).Draw(rt, "keep")
		times := (keep+rapid.IntRange(0, 5*pageSamples).Draw(rt, "more"))/len(part) + 1
		var tp tape
		tp.rewind(keep)
		for range times {
			tp.write(part)
		}
		from := rapid.IntRange(tp.first(), tp.end-1).Draw(rt, "from")
		got := make([]float64, rapid.IntRange(1, tp.end-from).Draw(rt, "count"))
		if tp.read(got, from); tp.end-tp.first() < keep || !slices.Equal(got, slices.Repeat(part, times)[from:][:len(got)]) {
			rt.Errorf("the %d samples that are kept differ", len(got))
		}
	})
}
