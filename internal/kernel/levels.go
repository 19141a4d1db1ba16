package kernel

// Levels holds the recent powers of many traces, their running sums over three windows, and their noise levels.
type Levels struct {
	// Powers has a row for each step, and Sums one for each window. A row has a place for each trace, as Noise has.
	Powers []float32
	Sums   []float64
	Noise  []float32
}

// NoiseRule says how a noise level follows the powers that leave the first window.
type NoiseRule struct {
	// Rate is the share of the way that it moves toward a power, which counts for Clip noise levels at most.
	Rate, Clip float32
	// Ceiling times the last window's sum is the most that it can be.
	Ceiling float64
}

// Advance adds a row of powers to each window, takes another out of each, and moves the noise levels.
// The rows are given by where they start in Powers.
func (l *Levels) Advance(entering int, leaving *[3]int, rule *NoiseRule) {
	n := len(l.Noise)
	done := inVectors(n, doubles)
	if done > 0 {
		if len(l.Sums) != 3*n || max(uint(entering), uint(leaving[0]), uint(leaving[1]), uint(leaving[2])) > uint(len(l.Powers)-n) {
			panic("kernel: the rows do not fit the levels")
		}
		advanceAVX2(&l.Sums[0], &l.Noise[0], done, n, &l.Powers[0], leaving, entering, rule.Rate, rule.Clip, rule.Ceiling)
	}
	l.advancePlain(entering, leaving, rule, done)
}

func (l *Levels) advancePlain(entering int, leaving *[3]int, rule *NoiseRule, from int) {
	powers, sums, n := l.Powers, l.Sums, len(l.Noise)
	for i := from; i < n; i++ {
		newest, power, noise := float64(powers[entering+i]), powers[leaving[0]+i], l.Noise[i]
		sums[i] += newest - float64(power)
		sums[n+i] += newest - float64(powers[leaving[1]+i])
		sums[2*n+i] += newest - float64(powers[leaving[2]+i])
		if limit := rule.Clip * noise; power > limit && noise > 0 {
			power = limit
		}
		noise += float32(rule.Rate * (power - noise))
		if limit := float32(rule.Ceiling * sums[2*n+i]); noise > limit {
			noise = limit
		}
		l.Noise[i] = noise
	}
}

// NextAbove returns the first trace, from one on, whose sum in a window is not within a factor of its noise level.
// If there is none it returns the number of traces.
func (l *Levels) NextAbove(from, window int, factor float64) int {
	sums, noise := l.Sums[window*len(l.Noise):][from:len(l.Noise)], l.Noise[from:]
	quiet := inVectors(len(noise), doubles)
	if quiet > 0 {
		quiet = firstAboveAVX2(&sums[0], &noise[0], quiet, factor)
	}
	return from + quiet + firstAbovePlain(sums[quiet:], noise[quiet:], factor)
}

func firstAbovePlain(sums []float64, noise []float32, factor float64) int {
	for i, sum := range sums {
		if !(sum <= factor*float64(noise[i])) {
			return i
		}
	}
	return len(sums)
}
