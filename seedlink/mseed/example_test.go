package mseed_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log"
	"time"

	"rayn/seedlink/mseed"
)

func ExampleReader() {
	records, err := mseed.Encode(mseed.Record{
		ID: "XX.AR00..HHZ", Start: time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC), RateHz: 100, Samples: make([]float64, 2000),
	}, mseed.EncodeOptions{})
	if err != nil {
		log.Fatal(err)
	}
	records[1] = records[1][:100]

	r := mseed.NewReader(bytes.NewReader(bytes.Join(records, nil)))
	for {
		rec, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return
		case errors.As(err, new(*mseed.DamageError)):
			fmt.Println(err)
		case err != nil:
			log.Fatal(err)
		default:
			fmt.Println(rec.ID, rec.Start.Format("15:04:05.00"), len(rec.Samples))
		}
	}
	// Output:
	// XX.AR00..HHZ 03:04:05.00 721
	// offset 512: skipped 100 bytes: the record is cut short: another starts within its 512 bytes
	// XX.AR00..HHZ 03:04:19.42 558
}
