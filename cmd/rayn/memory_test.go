package main

import (
	"runtime"
	"sync/atomic"
	"testing"
	"time"
)

func TestTheMemoryLimitFollowsTheLiveHeapAfterEachCollection(t *testing.T) {
	const ballastBytes, garbagePercent = 256 << 20, 50
	var limit atomic.Int64
	afterEachCollection(func() { limit.Store(neededBytes(garbagePercent)) })
	await := func(what string, reached func(limit int64) bool) {
		t.Helper()
		for deadline := time.Now().Add(time.Minute); !reached(limit.Load()); time.Sleep(time.Millisecond) {
			if runtime.GC(); time.Now().After(deadline) {
				t.Fatalf("the limit is %d bytes, and should %s", limit.Load(), what)
			}
		}
	}
	await("be set", func(limit int64) bool { return limit > slackBytes })
	ballast := make([]byte, ballastBytes)
	await("hold a new allocation and its share of garbage", func(limit int64) bool { return limit > ballastBytes*(100+garbagePercent)/100 })
	high := limit.Load()
	runtime.KeepAlive(ballast)
	await("fall when that is freed", func(limit int64) bool { return limit < high-ballastBytes/2 })
}
