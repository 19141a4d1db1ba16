package detect

// A search goes over minutes of every channel in every band. To keep its memory small, it filters them some steps at a time
// and keeps only the beams' powers. The few windows that it then looks into are filtered again.
const sweepSteps = 16

// stepIndex returns where a search's step begins on its tapes.
func (a *Array) stepIndex(step int) int { return a.reach + step*a.step }

// playBack pushes the past onto some tapes until they end at an index. Their index 0 lies the longest delay before start.
func (a *Array) playBack(tapes []*tape, buffers [][]float64, start, end int) {
	for at := tapes[0].end(); at < end; at = tapes[0].end() {
		n := min(end-at, sweepSteps*a.step)
		for i := range buffers {
			buffers[i] = a.raw.Read(buffers[i][:n], i, start-a.reach+at)
		}
		for _, t := range tapes {
			t.push(buffers, n)
		}
	}
}

func (a *Array) playBuffers() [][]float64 {
	buffers := make([][]float64, a.raw.streams)
	for i := range buffers {
		buffers[i] = make([]float64, sweepSteps*a.step)
	}
	return buffers
}

// sweep runs the beams of a search's bands over some steps from start.
func (a *Array) sweep(bands []*searchBand, start, steps int) {
	var searched []*searchBand
	var tapes []*tape
	for _, b := range bands {
		if b.fan != nil {
			searched, tapes = append(searched, b), append(tapes, a.raw.newTape(sweepSteps*a.step+2*a.reach, a.design(b.arrayBand)))
		}
	}
	for first, buffers := 0, a.playBuffers(); first < steps && len(tapes) > 0; first += sweepSteps {
		last := min(first+sweepSteps, steps)
		a.playBack(tapes, buffers, start, a.stepIndex(last)+a.reach)
		for i, b := range searched {
			for k := first; k < last; k++ {
				var measured [2]bool
				measured[0], measured[1] = b.fan.Power(b.powers[0], b.powers[1], tapes[i].slice(a.stepIndex(k)-b.fan.Reach(), a.stepIndex(k+1)+b.fan.Reach()))
				b.note(k, measured)
			}
		}
	}
}

// note adds a step's powers to the running sums.
func (b *searchBand) note(step int, measured [2]bool) {
	for i, place := range b.places {
		sum, whole := b.sums[i][step], b.whole[i][step]
		if measured[place[0]] {
			sum, whole = sum+float64(b.powers[place[0]][place[1]]), whole+1
		}
		b.sums[i][step+1], b.whole[i][step+1] = sum, whole
	}
}

// pastOf returns a search's tape of one band, on which beams can be formed between two indices.
func (a *Array) pastOf(band *arrayBand, start, from, to int) *tape {
	t := a.raw.newTape(to-from+2*a.reach, a.design(band))
	a.playBack([]*tape{t}, a.playBuffers(), start, to+a.reach)
	return t
}
