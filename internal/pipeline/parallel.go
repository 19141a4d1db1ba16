package pipeline

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// inParallel does a job for each site, on every core. The caller's goroutine takes part, so that one site alone starts no other.
func inParallel(sites []*site, job func(*site)) {
	if len(sites) <= 1 {
		for _, s := range sites {
			job(s)
		}
		return
	}
	var taken atomic.Int64
	work := func() {
		for i := taken.Add(1); i <= int64(len(sites)); i = taken.Add(1) {
			job(sites[i-1])
		}
	}
	var others sync.WaitGroup
	for range min(len(sites), runtime.GOMAXPROCS(0)) - 1 {
		others.Go(work)
	}
	work()
	others.Wait()
}
