package seedlink_test

import (
	"context"
	"fmt"
	"log"

	"rayn/seedlink"
)

func ExampleClient_Run() {
	client, err := seedlink.NewClient(seedlink.Options{
		Address: "localhost:18000",
		Streams: []string{"NO.AR*.*.BHZ", "IU.COLA"},
	})
	if err != nil {
		log.Fatal(err)
	}
	err = client.Run(context.Background(), func(p seedlink.Packet) {
		fmt.Println(p.Record.ID, p.Record.Start, len(p.Record.Samples))
	})
	if err != nil {
		log.Fatal(err)
	}
}
