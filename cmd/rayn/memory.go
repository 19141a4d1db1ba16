package main

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

const (
	// These are the most garbage that is kept beside the live heap. That heap is mostly samples, which the collector need not scan,
	// so collecting often saves a third of the memory at a fair price. A replay is always busy, and has less to save.
	daemonGarbagePercent, replayGarbagePercent = 7, 20
	// slackBytes keeps the limit from being what starts a collection, as the runtime stays 3% under it.
	slackBytes = 8 << 20
)

// keepMemoryLean tunes the collector for a long run, unless the operator has.
//
// The runtime holds on to free pages, and takes new ones when those lie too far apart for a checkpoint's buffers.
// Under a memory limit it gives back as many as it takes. So there is one, which follows the live heap.
func keepMemoryLean(garbagePercent int) {
	runtime.MemProfileRate = 0 // the NATS server links in the profiler, whose records nothing reads
	if os.Getenv("GOGC") != "" {
		return
	}
	tuning.Do(func() {
		debug.SetGCPercent(garbagePercent)
		if os.Getenv("GOMEMLIMIT") == "" {
			afterEachCollection(func() { debug.SetMemoryLimit(neededBytes(garbagePercent)) })
		}
	})
}

var tuning sync.Once

// neededBytes returns the live heap, its garbage, and all that the runtime holds beside them but free pages.
func neededBytes(garbagePercent int) int64 {
	read := func(name string) int64 {
		sample := []metrics.Sample{{Name: name + ":bytes"}}
		metrics.Read(sample)
		return int64(sample[0].Value.Uint64())
	}
	const heap = "/memory/classes/heap/"
	beside := read("/memory/classes/total") - read(heap+"released") - read(heap+"free") - read(heap+"objects")
	return read("/gc/heap/live")*int64(100+garbagePercent)/100 + beside + slackBytes
}

func afterEachCollection(do func()) {
	// It has a pointer, as the runtime may batch small objects that have none.
	runtime.AddCleanup(new(*byte), func(struct{}) {
		do()
		afterEachCollection(do)
	}, struct{}{})
}
