package main

import (
	"strings"
	"testing"
	"time"

	"rayn/message"
)

func TestFaultsAndReviewsAreWorded(t *testing.T) {
	ended := &message.Health{Header: testHeader("health", "AR"), Channel: "XX.AR11..HHZ", Fault: "gap", Detail: "3 gaps, of 2 s in all"}
	ended.Revision, ended.EndedAt = 2, ended.Time.Add(95*time.Second)
	rejected := &message.Pick{Header: testHeader("pick", "AR"), Review: message.ReviewRejected, Comment: "a lorry\x1b"}
	rejected.Author = message.AuthorManual
	var out strings.Builder
	err := (&messagePrinter{out: &out, headed: true}).print(
		&message.Health{Header: testHeader("health", "AR"), Channel: "XX.AR12..HHZ", Fault: "clock", Active: true, DelayS: new(0.3)},
		ended, rejected,
	)
	const want = `2024-03-05T10:20:30.450  AR        health                                          XX.AR12..HHZ clock, delay +0.30 s
2024-03-05T10:20:30.450  AR        health                                          XX.AR11..HHZ gap ended after 1m35s: 3 gaps, of 2 s in all, revision 2
2024-03-05T10:20:30.450  AR        pick                                            rejected, "a lorry\x1b", manual
`
	if err != nil || out.String() != want {
		t.Errorf("%v; got\n%swant\n%s", err, &out, want)
	}
}
