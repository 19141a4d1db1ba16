package message_test

import (
	"fmt"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"

	"rayn/message"
)

// A subscriber that prints the picks of every site.
func Example() {
	conn, stop := connect() // against a daemon: nats.Connect("nats://127.0.0.1:4222")
	defer stop()
	picks := must(conn.SubscribeSync("rayn.pick.*"))

	check(conn.Publish("rayn.pick.AR", []byte(`{"type":"pick","version":1,"id":"7c0e","author":"daemon","revision":1,"site":"AR",
		"time":"2024-03-05T10:20:30.45Z","known_at":"2024-03-05T10:20:34Z","phase":"P","backazimuth_deg":296.6}`)))

	msg := must(message.Decode(must(picks.NextMsg(time.Minute)).Data))
	if pick, ok := msg.(*message.Pick); ok {
		fmt.Println(pick.Site, pick.Phase, pick.Time.Format(time.RFC3339Nano))
		if pick.BackazimuthDeg != nil {
			fmt.Println("from", *pick.BackazimuthDeg, "degrees")
		}
	}
	// Output:
	// AR P 2024-03-05T10:20:30.45Z
	// from 296.6 degrees
}

// connect starts a NATS server for the example to talk to.
func connect() (conn *nats.Conn, stop func()) {
	srv := must(server.NewServer(&server.Options{DontListen: true, NoSigs: true}))
	srv.Start()
	conn = must(nats.Connect("", nats.InProcessServer(srv)))
	return conn, func() {
		conn.Close()
		srv.Shutdown()
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}

func check(err error) {
	if err != nil {
		panic(err)
	}
}
