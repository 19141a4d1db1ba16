package main

import (
	"context"
	"fmt"
	"math/rand/v2"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/backend/forward"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/bus"
	"rayn/internal/dsp"
	"rayn/internal/earth"
	"rayn/message"
)

// busyReceivers is as many as a station keeps, half of them P and half S.
const busyReceivers = 1000

// keepWorkerBusy fills one station with receiver functions, and adds another whenever its models are done, until ctx ends.
func keepWorkerBusy(ctx context.Context, url string) error {
	server := config.Default().NATS
	server.URL = config.Secret(url)
	link, err := bus.Dial(server, zap.NewNop())
	if err != nil {
		return err
	}
	defer link.Close()
	s, random := store.New(link), rand.New(rand.NewPCG(1, 1))
	for i := 0; ctx.Err() == nil; {
		// There is no queue until the daemon has made one.
		if waiting, err := s.Waiting(ctx); err != nil || i >= busyReceivers && waiting[message.ResultJoint] > 0 {
			time.Sleep(50 * time.Millisecond)
			continue
		}
		r, err := busyReceiver(i, random)
		if err != nil {
			return err
		}
		w := &message.Window{Header: message.NewHeader(message.TypeWindow, r.Station, r.Onset, r.Onset, ""), Phase: string(r.Phase)}
		r.Window = w.ID
		if err := s.PutReceiver(ctx, w, r, false); err != nil && ctx.Err() == nil {
			return fmt.Errorf("keep the worker busy: %w", err)
		}
		i++
	}
	return nil
}

func busyReceiver(i int, random *rand.Rand) (r store.Receiver, err error) {
	medium := forward.Medium{{ThicknessKm: 40, VpKmS: 6.5, VsKmS: 3.7, RhoGCm3: 2.8}, {VpKmS: 8.1, VsKmS: 4.5, RhoGCm3: 3.3}}
	r.Accepted, r.Arrival = true, rf.Arrival{
		Station: "XX.BUSY", Phase: earth.P, Onset: time.Unix(int64(i)*86400, 0), BackazimuthDeg: 360 * random.Float64(), SlownessSKm: 0.042 + 0.036*random.Float64(),
	}
	widths := config.Default().Backend.RF.P.Gauss
	if i%2 == 1 {
		r.Phase, r.SlownessSKm, widths = earth.S, 0.09+0.025*random.Float64(), config.Default().Backend.RF.S.Gauss
	}
	for _, gauss := range widths {
		t := rf.Trace{Arrival: r.Arrival, Gauss: gauss, StartS: -10, StepS: 0.1}
		if t.Samples, err = forward.Receiver(medium, forward.Ray{Phase: r.Phase, SlownessSKm: r.SlownessSKm, Gauss: gauss, StartS: t.StartS, StepS: t.StepS, Count: 1201}); err != nil {
			return r, err
		}
		for k, v := range t.Samples {
			t.Samples[k] = dsp.Significant(v+0.01*random.NormFloat64(), 4)
		}
		r.Traces = append(r.Traces, t)
	}
	return r, nil
}
