package fit

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"go.uber.org/zap"

	"rayn/array"
	"rayn/internal/dsp"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/message"
)

const (
	testRateHz       = 40
	stretchS, onsetS = 80, 45
)

var testGrid = stream.Grid{Origin: time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC), RateHz: testRateHz, BlockSamples: 20, CornerHz: 0.25, TopHz: 8}

// post is an element of a made-up array, with what is wrong with it and what is only the rock under it.
type post struct {
	array.Position
	// gains holds the factor of each channel, less 1, so that the zero value is sound.
	gains            [3]float64
	delayS, turnDeg  float64
	swapped, absent  bool
	amplified, noisy float64
}

const upsideDown = -2 // as a post's gain

// world makes arrivals in closed form, each in a stretch of its own, and keeps what is said about them.
type world struct {
	*Array
	rng         *rand.Rand
	posts       []post
	horizontals bool
	nowS        int
	said        []*message.Health
	last        stream.Block
}

// rings lays n elements out as a centre, a ring of three and an outer ring.
func rings(seed uint64, n int, apertureKm float64) *world {
	w := &world{Array: New("A", inventory.New(nil, nil)), rng: rand.New(rand.NewPCG(seed, 1)), posts: make([]post, n)}
	for i := 1; i < n; i++ {
		radiusKm, turns := apertureKm/2, float64(i)/float64(n-4)
		if i < 4 {
			radiusKm, turns = apertureKm/5, float64(i)/3
		}
		sin, cos := math.Sincos(2*math.Pi*turns + 0.3*w.rng.Float64())
		w.posts[i].Position = array.Position{EastKm: radiusKm * sin, NorthKm: radiusKm * cos}
	}
	return w
}

// shot is an arrival. Its zero fields get ordinary values.
type shot struct {
	fromDeg, sKm, rangeKm float64
	hz                    [2]float64
	snr                   float64
	// scattered is the amplitude that elements do not share, and jitterS the deviation of their times.
	scattered, jitterS float64
	// shear moves the ground across the ray too.
	shear bool
	// afterS is the time since the last shot.
	afterS int
}

// train returns a random wave train of about unit amplitude that starts at time zero.
func (w *world) train(hz [2]float64) func(float64) float64 {
	var tones [12][2]float64
	for i := range tones {
		tones[i] = [2]float64{2 * math.Pi * (hz[0] + (hz[1]-hz[0])*(float64(i)+w.rng.Float64())/float64(len(tones))), 2 * math.Pi * w.rng.Float64()}
	}
	return func(t float64) (x float64) {
		if t <= 0 || t > 15 {
			return 0
		}
		for _, tone := range tones {
			x += math.Sin(tone[0]*t + tone[1])
		}
		return x / 2 * -math.Expm1(-10*t) * math.Exp(-t/3)
	}
}

func (w *world) record(s shot) [][3][]float64 {
	s.sKm, s.rangeKm, s.hz, s.snr = cmp.Or(s.sKm, 0.12), cmp.Or(s.rangeKm, 1e4), cmp.Or(s.hz, [2]float64{1, 4}), cmp.Or(s.snr, 20)
	sin, cos := math.Sincos(s.fromDeg * math.Pi / 180)
	along, across := w.train(s.hz), w.train(s.hz)
	phases := [3]float64{6 * w.rng.Float64(), 6 * w.rng.Float64(), 6 * w.rng.Float64()}
	traces := make([][3][]float64, len(w.posts))
	for i, p := range w.posts {
		dueS := onsetS + s.sKm*(math.Hypot(p.EastKm-s.rangeKm*sin, p.NorthKm-s.rangeKm*cos)-s.rangeKm) + p.delayS + s.jitterS*w.rng.NormFloat64()
		own := [3]func(float64) float64{w.train(s.hz), w.train(s.hz), w.train(s.hz)}
		turnSin, turnCos := math.Sincos(p.turnDeg * math.Pi / 180)
		for n := range stretchS * testRateHz {
			t := float64(n) / testRateHz
			x, y := along(t-dueS), 0.0
			if s.shear {
				y = across(t - dueS)
			}
			g := [3]float64{x, -0.7 * (x*cos - y*sin), -0.7 * (x*sin + y*cos)}
			for c := range w.components() {
				g[c] = s.snr*(1+p.amplified)*(g[c]+s.scattered*own[c](t-dueS)) + (1+p.noisy)*w.rng.NormFloat64() + 10*math.Sin(1.7*t+phases[c])
			}
			if g[1], g[2] = turnCos*g[1]+turnSin*g[2], turnCos*g[2]-turnSin*g[1]; p.swapped {
				g[1], g[2] = g[2], g[1]
			}
			for c := range w.components() {
				traces[i][c] = append(traces[i][c], g[c]*(1+p.gains[c]))
			}
		}
	}
	return traces
}

func (w *world) components() int {
	if w.horizontals {
		return 3
	}
	return 1
}

func (w *world) fire(shots ...shot) {
	for _, s := range shots {
		w.play(w.record(s), cmp.Or(s.afterS, 600), true)
	}
}

// fireAround fires one shot n times, each from another side.
func (w *world) fireAround(n int, s shot) {
	for range n {
		s.fromDeg += 100 + 60*w.rng.Float64()
		w.fire(s)
	}
}

// listen plays some stretches of noise.
func (w *world) listen(n int) {
	for range n {
		w.play(w.record(shot{snr: 1e-9}), stretchS, false)
	}
}

func (w *world) play(traces [][3][]float64, afterS int, cue bool) {
	geometry, stations := array.Geometry{SurfaceVpKmS: 5, SurfaceVsKmS: 2.9}, make([]string, len(w.posts))
	for i, p := range w.posts {
		geometry.Elements, stations[i] = append(geometry.Elements, p.Position), fmt.Sprintf("XX.%03d", i)
	}
	w.nowS += afterS
	w.Begin(stations, geometry, testGrid, zap.NewNop())
	for n := 0; n < stretchS*testRateHz; n += testGrid.BlockSamples {
		w.last = stream.Block{Index: int64(w.nowS*testRateHz + n)}
		w.last.KnownAt = testGrid.Time(float64(w.last.Index) + float64(testGrid.BlockSamples))
		for i, station := range stations {
			e := stream.Element{Station: station}
			for c := range w.components() {
				if e.Channels[c], e.Motion[c] = station+"..BH"+"ZNE"[c:c+1], traces[i][c][n:][:testGrid.BlockSamples]; w.posts[i].absent {
					dsp.Blank(e.Motion[c])
				}
			}
			w.last.Elements = append(w.last.Elements, e)
		}
		for _, m := range w.Push(w.last) {
			w.said = append(w.said, m.(*message.Health))
		}
		if cue && n == (onsetS+3)*testRateHz {
			w.Cue(onsetS)
		}
	}
}

// check fails unless just these things have been said since the last check, each as in "3Z reversed" or "3Z reversed ended".
func (w *world) check(t *testing.T, want ...string) []*message.Health {
	t.Helper()
	var got, details []string
	for _, h := range w.said {
		var number int
		var component string
		_, _ = fmt.Sscanf(h.Channel, "XX.%d..BH%s", &number, &component)
		got, details = append(got, fmt.Sprint(number, component, " ", h.Fault, map[bool]string{false: " ended"}[h.Active])), append(details, h.Detail)
	}
	if !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		t.Fatalf("got %q, want %q; %+v\n%q", got, want, w.Stats(), details)
	}
	said := w.said
	w.said = nil
	return said
}

// isOut reports whether a component was taken out of the last block.
func (w *world) isOut(element, component int) bool {
	return math.IsNaN(w.last.Elements[element].Motion[component][0])
}
