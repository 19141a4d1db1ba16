package health

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestCoverageIsTheUnionInAnyOrder(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		var c coverage
		var held [1000]bool
		for range 60 {
			from := rng.IntN(980)
			to := from + 1 + rng.IntN(20)
			c.add(int64(from), int64(to), 0)
			for i := from; i < to; i++ {
				held[i] = true
			}
		}
		want := 0.0
		for _, h := range held[100:900] {
			if h {
				want += 1.0 / 800
			}
		}
		if got := c.share(100, 900); math.Abs(got-want) > 1e-9 {
			t.Fatalf("%g is covered, want %g", got, want)
		}
	}
}

func TestCoverageStaysSmallAndRightWithThousandsOfGaps(t *testing.T) {
	const second = int64(time.Second)
	var c coverage
	for s := int64(0); s < 86400; s += 4 {
		heldS := int64(3)
		if s >= 84600 {
			heldS = 2
		}
		c.add(s*second, (s+heldS)*second, second/200)
	}
	if got := c.share(82800*second, 86400*second); len(c) > maxSpans || math.Abs(got-0.625) > 0.002 {
		t.Errorf("%d spans cover %g, want 0.625", len(c), got)
	}
}
