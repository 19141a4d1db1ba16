package mseed

import "math"

// nominalRate is a rate as the header of version 2 holds it: each part multiplies if
// positive and divides if negative.
type nominalRate struct{ factor, multiplier int16 }

func (r nominalRate) hz() float64 {
	if r.factor == 0 {
		return 0
	}
	numerator, denominator := 1.0, 1.0
	for _, part := range [...]float64{float64(r.factor), float64(r.multiplier)} {
		if part > 0 {
			numerator *= part
		} else if part < 0 {
			denominator *= -part
		}
	}
	return numerator / denominator
}

func nearestNominal(hz float64) nominalRate {
	switch {
	case hz == 0:
		return nominalRate{}
	case hz > math.MaxInt16:
		a, b := nearestProduct(hz)
		return nominalRate{a, b}
	case 1/hz > math.MaxInt16:
		a, b := nearestProduct(1 / hz)
		return nominalRate{-a, -b}
	}
	samples, seconds := nearestRatio(hz)
	switch {
	case seconds == 1:
		return nominalRate{samples, 1}
	case samples == 1:
		return nominalRate{-seconds, 1}
	}
	return nominalRate{samples, -seconds}
}

// nearestRatio returns the last convergent of x's continued fraction whose terms fit in 16 bits.
func nearestRatio(x float64) (numerator, denominator int16) {
	p, q, lastP, lastQ := math.Floor(x), 1.0, 1.0, 0.0
	for rest := x - p; rest > 0; {
		term := math.Floor(1 / rest)
		rest = 1/rest - term
		nextP, nextQ := term*p+lastP, term*q+lastQ
		if max(nextP, nextQ) > math.MaxInt16 {
			break
		}
		p, q, lastP, lastQ = nextP, nextQ, p, q
	}
	return int16(p), int16(q)
}

// nearestProduct returns the two 16-bit numbers whose product is closest to x.
func nearestProduct(x float64) (a, b int16) {
	a, b = math.MaxInt16, math.MaxInt16
	least := math.Inf(1)
	for small := math.Ceil(x / math.MaxInt16); small <= min(math.Sqrt(x)+1, math.MaxInt16) && least > 1e-12*x; small++ {
		large := math.Round(x / small)
		if miss := math.Abs(large*small - x); miss < least {
			a, b, least = int16(large), int16(small), miss
		}
	}
	return a, b
}
