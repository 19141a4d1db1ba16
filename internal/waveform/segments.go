package waveform

import (
	"context"
	"iter"
	"math"
	"slices"
	"strings"
	"time"

	"rayn/seedlink/mseed"
)

// maxOverlaps bounds the segments of one channel that can be extended at once, so that a
// stopped clock, which gives every record the same time, does not cost quadratic time.
const maxOverlaps = 256

// Segment sums up a continuous run of samples in one file, or one text record, whose bytes count as samples.
type Segment struct {
	File, ID    string
	Start       time.Time
	RateHz      float64
	Count       int64
	IsText      bool
	First, Last float64
	// The sum of the finite samples is IntegerSum + FloatSum. The first takes all 32-bit integers, and is exact.
	IntegerSum int64
	FloatSum   float64
	// NonFinite counts the samples that are NaN or infinite.
	NonFinite int64

	end time.Time
}

// Segments yields each file's segments, by id and then start. A record extends a segment of its id when
// it starts within half a sample of that segment's end, at a rate that agrees to 1e-4, which are
// libmseed's rules. Repeated data are not merged: they make another segment.
func (s *Set) Segments(ctx context.Context) iter.Seq2[Segment, error] {
	return func(yield func(Segment, error) bool) {
		for _, f := range s.files {
			segments, err := s.segmentsOf(ctx, f)
			if err != nil {
				yield(Segment{}, err)
				return
			}
			for _, segment := range segments {
				if !yield(*segment, nil) {
					return
				}
			}
		}
	}
}

func (s *Set) segmentsOf(ctx context.Context, f *file) ([]*Segment, error) {
	var segments []*Segment
	growing := map[string][]*Segment{}
	err := s.decoded([]*file{f}, window{}, func(st stored, rec mseed.Record) bool {
		if len(rec.Text) > 0 {
			segments = append(segments, textSegment(st, rec))
		}
		if len(rec.Samples) == 0 {
			return ctx.Err() == nil
		}
		// Records come in order of time, so a segment that this one starts beyond is finished.
		open := slices.DeleteFunc(growing[rec.ID], func(g *Segment) bool { return g.RateHz == 0 || g.gapSamples(rec) > 0.5 })
		i := slices.IndexFunc(open, func(g *Segment) bool {
			return g.gapSamples(rec) >= -0.5 && math.Abs(1-rec.RateHz/g.RateHz) < 1e-4
		})
		if i < 0 {
			segment := &Segment{File: f.path, ID: rec.ID, Start: rec.Start, RateHz: rec.RateHz}
			i = min(len(open), maxOverlaps-1)
			segments, open = append(segments, segment), append(open[:i], segment)
		}
		open[i].add(rec)
		growing[rec.ID] = open
		return ctx.Err() == nil
	})
	if err == nil {
		err = ctx.Err()
	}
	slices.SortStableFunc(segments, func(a, b *Segment) int { return strings.Compare(a.ID, b.ID) })
	return segments, err
}

func textSegment(st stored, rec mseed.Record) *Segment {
	// Only the header keeps a rate stated for text. It cannot fail, as the record has decoded.
	h, _ := mseed.DecodeHeader(st.data)
	segment := &Segment{File: st.file.path, ID: rec.ID, Start: rec.Start, RateHz: h.RateHz, IsText: true}
	for _, c := range rec.Text {
		rec.Samples = append(rec.Samples, float64(c))
	}
	segment.add(rec)
	return segment
}

func (g *Segment) gapSamples(rec mseed.Record) float64 {
	return rec.Start.Sub(g.end).Seconds() * g.RateHz
}

func (g *Segment) add(rec mseed.Record) {
	if g.Count == 0 {
		g.First = rec.Samples[0]
	}
	g.Last, g.end = rec.Samples[len(rec.Samples)-1], rec.End()
	g.Count += int64(len(rec.Samples))
	for _, x := range rec.Samples {
		switch {
		case x >= math.MinInt32 && x <= math.MaxInt32 && x == float64(int32(x)):
			g.IntegerSum += int64(x)
		case math.IsNaN(x) || math.IsInf(x, 0):
			g.NonFinite++
		default:
			g.FloatSum += x
		}
	}
}
