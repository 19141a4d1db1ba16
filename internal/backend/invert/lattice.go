package invert

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"rayn/config"
	"rayn/internal/backend/forward"
)

const (
	maxGridLayers = 4
	// The lattice's spacing, in an S wave's vertical time and in Vs.
	tickS, tickKmS = 0.01, 0.01
	// Whole ranges are searched at coarseTicks, which moves the latest multiple by less than a pulse's width at a Gauss of 2.5.
	coarseTicks = 16
	// beamWidth is how many distinct models are carried on from each number of layers.
	beamWidth = 3
	// The ranges of Vs, in ticks.
	slowestCrust, fastestCrust, slowestMantle, fastestMantle = 30, 415, 420, 490
)

// node is a model on the lattice. A layer's bottom is given by time and not by depth, since a receiver function fixes the
// time far better than the speed: by depth, the good models would lie along a narrow slanting valley.
type node struct {
	layers int
	bottom [maxGridLayers]int
	vs     [maxGridLayers]int
	mantle int
}

func (n node) onEdge() bool {
	crust := n.vs[:n.layers]
	return n.mantle == slowestMantle || n.mantle == fastestMantle || slices.Min(crust) == slowestCrust || slices.Max(crust) == fastestCrust
}

// lattice searches nodes for the best fit to several stacks at once, and computes each node only once.
type lattice struct {
	s config.InversionSettings
	// The mean of the rays' receiver functions, each scaled to their mean slowness, is what a stack should be.
	rays   []forward.Ray
	stacks [][]float64
	// misfits holds the sum of squares against each stack, and tried the nodes in the order in which they came.
	misfits map[node][]float64
	tried   []node
}

// medium returns nil if a node is out of bounds.
func (l *lattice) medium(n node) (m forward.Medium) {
	const thinnestTicks = 8
	top := 0
	for i := range n.layers {
		if n.bottom[i]-top < thinnestTicks || n.vs[i] < slowestCrust || n.vs[i] > fastestCrust {
			return nil
		}
		vsKmS := tickKmS * float64(n.vs[i])
		m, top = append(m, wetRock(vsKmS*tickS*float64(n.bottom[i]-top), vsKmS, l.s.VpVs)), n.bottom[i]
	}
	if km := depthKm(m, n.layers); km < l.s.MohoKm[0] || km > l.s.MohoKm[1] || n.mantle < slowestMantle || n.mantle > fastestMantle {
		return nil
	}
	mantle := defaultMantle(l.s)
	return append(m, rock(0, tickKmS*float64(n.mantle), mantle.VpKmS/mantle.VsKmS))
}

func (l *lattice) slownessSKm() float64 {
	return (l.rays[0].SlownessSKm + l.rays[len(l.rays)-1].SlownessSKm) / 2
}

func (l *lattice) predict(m forward.Medium) ([]float64, error) {
	mean := make([]float64, l.rays[0].Count)
	for _, ray := range l.rays {
		x, err := forward.Receiver(m, ray)
		if err != nil {
			return nil, err
		}
		floats.AddScaled(mean, l.slownessSKm()/ray.SlownessSKm/float64(len(l.rays)), x)
	}
	return mean, nil
}

// misfit is infinite out of bounds, and once ctx is done, which ends every search at once.
func (l *lattice) misfit(ctx context.Context, n node, stack int) float64 {
	if known, ok := l.misfits[n]; ok {
		return known[stack]
	}
	m := l.medium(n)
	if m == nil || ctx.Err() != nil {
		return math.Inf(1)
	}
	predicted, err := l.predict(m)
	if err != nil || floats.HasNaN(predicted) {
		return math.Inf(1)
	}
	misfits := make([]float64, len(l.stacks))
	for i, observed := range l.stacks {
		for k, v := range observed {
			misfits[i] += (v - predicted[k]) * (v - predicted[k])
		}
	}
	l.misfits[n], l.tried = misfits, append(l.tried, n)
	return misfits[stack]
}

// descend moves to better neighbours for as long as there are any, with strides that halve down to one tick.
func (l *lattice) descend(ctx context.Context, n node, stack, stride int) node {
	var moves []func(n *node, by int)
	for i := range n.layers {
		moves = append(moves, func(n *node, by int) { n.bottom[i] += by }, func(n *node, by int) { n.vs[i] += by },
			// All that lies under a boundary, which keeps the deeper contrasts.
			func(n *node, by int) {
				for k := i; k < n.layers; k++ {
					n.vs[k] += by
				}
				n.mantle += by
			})
	}
	moves = append(moves, func(n *node, by int) { n.mantle += by })
	for least := l.misfit(ctx, n, stack); stride > 0; {
		from := n
		for _, move := range moves {
			for _, by := range []int{stride, -stride} {
				next := n
				move(&next, by)
				if misfit := l.misfit(ctx, next, stack); misfit < least {
					n, least = next, misfit
					break
				}
			}
		}
		if n == from {
			stride /= 2
		}
	}
	return n
}

// mohos returns a node with every time and Vs of its deepest layer, on a usual mantle.
func (l *lattice) mohos(n node) (nodes []node) {
	last := n.layers - 1
	n.mantle = (slowestMantle + fastestMantle) / 2
	for n.vs[last] = 310; n.vs[last] < fastestCrust; n.vs[last] += 30 {
		for n.bottom[last] = coarseTicks; float64(n.bottom[last]*n.vs[last])*tickS*tickKmS < l.s.MohoKm[1]; n.bottom[last] += coarseTicks {
			nodes = append(nodes, n)
		}
	}
	return nodes
}

// splits returns a node with one more boundary, at any time down to the Moho and a little beyond.
func (n node) splits() (nodes []node) {
	const sedimentTicks, beyondTicks = 400, 400
	moho := n.bottom[n.layers-1]
	for at := coarseTicks; at < moho+beyondTicks; at += coarseTicks {
		i, _ := slices.BinarySearch(n.bottom[:n.layers], at)
		next := n
		next.layers++
		copy(next.bottom[i+1:], n.bottom[i:])
		copy(next.vs[i+1:], n.vs[i:])
		next.bottom[i] = at
		if at > moho {
			next.vs[i] = min((n.vs[i-1]+n.mantle)/2, fastestCrust)
			nodes = append(nodes, next)
			continue
		}
		for _, half := range []int{12, -12} {
			next.vs[i], next.vs[i+1] = n.vs[i]-half, min(n.vs[i]+half, fastestCrust)
			nodes = append(nodes, next)
		}
		for vs := 60; i == 0 && at <= sedimentTicks && vs < n.vs[0]; vs += 40 {
			next.vs[0], next.vs[1] = vs, n.vs[0]
			nodes = append(nodes, next)
		}
	}
	return nodes
}

// best descends from the best few of some nodes whose boundaries differ, and returns where they end, the best first.
func (l *lattice) best(ctx context.Context, nodes []node) (beam []node) {
	byMisfit := func(a, b node) int { return cmp.Compare(l.misfit(ctx, a, 0), l.misfit(ctx, b, 0)) }
	nodes = slices.DeleteFunc(nodes, func(n node) bool { return math.IsInf(l.misfit(ctx, n, 0), 1) })
	slices.SortStableFunc(nodes, byMisfit)
	for len(nodes) > 0 && len(beam) < beamWidth {
		seed := nodes[0]
		beam = append(beam, l.descend(ctx, seed, 0, coarseTicks))
		nodes = slices.DeleteFunc(nodes, func(n node) bool {
			for i := range n.layers {
				if max(n.bottom[i]-seed.bottom[i], seed.bottom[i]-n.bottom[i]) > 3*coarseTicks {
					return false
				}
			}
			return true
		})
	}
	slices.SortStableFunc(beam, byMisfit)
	return beam
}

// bestFor returns the best node of a number of layers for another stack than the first. One must have been tried.
func (l *lattice) bestFor(ctx context.Context, stack, layers int) (best node) {
	least := math.Inf(1)
	for _, n := range l.tried {
		if n.layers == layers && l.misfits[n][stack] < least {
			best, least = n, l.misfits[n][stack]
		}
	}
	return l.descend(ctx, best, stack, coarseTicks/4)
}
