package sim

import (
	"math"

	"gonum.org/v1/gonum/mat"
)

// The directions in which a plane wave crosses a layer.
const (
	upward   = 1
	downward = -1
)

// state returns what a plane wave of unit size does on a horizontal plane: its radial and upward motion, and its shear
// and normal traction but for a factor common to all waves. An upward P moves up and away, and an upward S away and down.
func (l Layer) state(w wave, direction int, slownessSKm float64) [4]float64 {
	p, q, v := slownessSKm, l.verticalSKm(w, slownessSKm), l.velocityKmS(w)
	sign := float64(direction)
	radial, up := v*p, sign*v*q
	if w == waveS {
		radial, up = v*q, -sign*v*p
	}
	mu := l.RhoGCm3 * l.VsKmS * l.VsKmS
	lambda := l.RhoGCm3*l.VpKmS*l.VpKmS - 2*mu
	return [4]float64{radial, up, mu * (sign*q*radial + p*up), lambda*(p*radial+sign*q*up) + 2*mu*sign*q*up}
}

// leg is a wave's way across one layer.
type leg struct {
	layer     int
	wave      wave
	direction int
}

// branch is a leg that another gives rise to, with its size as a part of the other's.
type branch struct {
	leg
	size float64
}

// scatter returns the waves that leave the interface at which a leg ends. Their sizes, which are Zoeppritz's
// coefficients, make motion and traction continuous there, or the traction zero at the surface.
func scatter(layers []Layer, in leg, slownessSKm float64) []branch {
	var out []branch
	for _, w := range []wave{waveP, waveS} {
		out = append(out, branch{leg: leg{in.layer, w, -in.direction}})
		if beyond := in.layer - in.direction; beyond >= 0 {
			out = append(out, branch{leg: leg{beyond, w, in.direction}})
		}
	}
	n := len(out)
	conditions := mat.NewDense(n, n, nil)
	for j, b := range out {
		state := layers[b.layer].state(b.wave, b.direction, slownessSKm)
		for i, x := range state[4-n:] {
			conditions.Set(i, j, x*float64(b.direction*in.direction))
		}
	}
	incident := layers[in.layer].state(in.wave, in.direction, slownessSKm)
	var sizes mat.VecDense
	if err := sizes.SolveVec(conditions, mat.NewVecDense(n, incident[4-n:])); err != nil {
		panic(err) // It takes a grazing wave, which echoes' callers keep out.
	}
	for j := range out {
		out[j].size = sizes.AtVec(j)
	}
	return out
}

// echo is one arrival at the surface.
type echo struct {
	// atS counts from the direct wave.
	atS        float64
	radial, up float64
}

// faintest is the size, as a part of the incident wave's, under which a ray is given up.
const faintest = 2e-4

// echoes returns the surface's motion when a plane wave of unit size comes up through the half-space: the direct wave, and
// every conversion and multiple. P must be able to travel in all layers at that slowness, so that no pulse changes its shape.
func echoes(layers []Layer, incident wave, slownessSKm float64) []echo {
	type path struct {
		leg
		// endNs is when the leg ends. Whole numbers let rays that took the same legs in another order be joined.
		endNs int64
	}
	type front struct {
		path
		size float64
	}
	halfSpace := len(layers) - 1
	crossingNs := func(layer int, w wave) int64 {
		return int64(seconds(layers[layer].ThicknessKm * layers[layer].verticalSKm(w, slownessSKm)))
	}
	first := front{path{leg: leg{halfSpace, incident, upward}}, 1}
	for layer := range halfSpace {
		first.endNs -= crossingNs(layer, incident)
	}

	var arrived []echo
	branches := map[leg][]branch{}
	for fronts := []front{first}; len(fronts) > 0; {
		var next []front
		index := map[path]int{}
		for _, f := range fronts {
			if math.Abs(f.size) < faintest || f.layer == halfSpace && f.direction == downward {
				continue
			}
			if branches[f.leg] == nil {
				branches[f.leg] = scatter(layers, f.leg, slownessSKm)
			}
			if f.layer == 0 && f.direction == upward {
				radial, up := surfaceMotion(layers[0], f.leg, branches[f.leg], slownessSKm)
				arrived = append(arrived, echo{float64(f.endNs) / 1e9, f.size * radial, f.size * up})
			}
			for _, b := range branches[f.leg] {
				p := path{b.leg, f.endNs + crossingNs(b.layer, b.wave)}
				if _, known := index[p]; !known {
					index[p], next = len(next), append(next, front{path: p})
				}
				next[index[p]].size += f.size * b.size
			}
		}
		fronts = next
	}
	return arrived
}

// surfaceMotion sums a wave of unit size and its reflections.
func surfaceMotion(top Layer, in leg, reflected []branch, slownessSKm float64) (radial, up float64) {
	for _, b := range append([]branch{{in, 1}}, reflected...) {
		state := top.state(b.wave, b.direction, slownessSKm)
		radial, up = radial+b.size*state[0], up+b.size*state[1]
	}
	return radial, up
}
