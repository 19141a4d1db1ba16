package message_test

import (
	"context"
	"fmt"
	"log"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"rayn/message"
)

// A subscriber that reads the stored picks and then the new ones, up to the first event.
func Example_locator() {
	url, stop := startDaemon() // in use: "nats://127.0.0.1:4222"
	defer stop()
	conn, err := nats.Connect(url)
	if err != nil {
		log.Panic(err)
	}
	defer conn.Close()
	js, err := jetstream.New(conn)
	if err != nil {
		log.Panic(err)
	}
	consumer, err := js.OrderedConsumer(context.Background(), message.Stream, jetstream.OrderedConsumerConfig{
		FilterSubjects: []string{"rayn.pick.*", "rayn.event.*"},
	})
	if err != nil {
		log.Panic(err)
	}
	stream, err := consumer.Messages()
	if err != nil {
		log.Panic(err)
	}
	defer stream.Stop()

	for {
		received, err := stream.Next()
		if err != nil {
			log.Panic(err)
		}
		msg, err := message.Decode(received.Data())
		switch m := msg.(type) {
		case nil:
			log.Print(err)
		case *message.Pick:
			fmt.Println("pick", m.ID, "revision", m.Revision, m.Site, m.Phase, m.Time.Format("15:04:05.00"))
		case *message.Event:
			fmt.Println("event at", m.LatitudeDeg, m.LongitudeDeg, "from", m.Picks)
			return
		}
	}
	// Output:
	// pick 7c0e revision 1 AR P 10:20:30.45
	// pick 91d2 revision 1 AR Lg 10:22:31.20
	// pick 7c0e revision 2 AR Pn 10:20:30.45
	// event at 25.2 37.8 from [7c0e 91d2]
}
