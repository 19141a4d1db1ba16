package store

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"rayn/internal/bus/jsapi"
	"rayn/message"
)

const jobRoot = "raynjob."

// Kinds lists the kinds of job, the most urgent first. A model is not worth making while its data are still coming.
var Kinds = []string{message.ResultRF, message.ResultHK, message.ResultMigrate, message.ResultJoint}

// Job says what is to be brought up to date. A worker takes the data as it finds them, so a job stands for all earlier ones of its subject.
type Job struct {
	Kind string `json:"kind"`
	// Station is NET.STA.
	Station string `json:"station"`
	// Window is for a receiver function.
	Window *message.Window `json:"window,omitempty"`
	// After is the bucket's revision of the change that caused a station's job. Who reads less has met a replica that is behind.
	After uint64 `json:"after,omitempty"`
}

func (j Job) subject() string {
	subject := jobRoot + j.Kind + "." + jsapi.Key(j.Station)
	if j.Window != nil {
		subject += "." + jsapi.Key(j.Window.ID)
	}
	return subject
}

func queueConfig() jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: Queue, Description: "Rayn's back-end jobs", Subjects: []string{jobRoot + ">"}, Retention: jetstream.WorkQueuePolicy,
		// A new job takes the place of one that waits, which bounds the queue by the windows and the stations.
		MaxMsgsPerSubject: 1, Storage: jetstream.FileStorage,
	}
}

// prepareConsumers makes one for each kind. The server delivers a job for ever, as only a worker can say that it has failed.
func (s *Store) prepareConsumers(ctx context.Context, lease time.Duration, update bool) error {
	return s.link.Ask(ctx, func(ctx context.Context) error {
		for _, kind := range Kinds {
			_, err := s.link.JetStream.Consumer(ctx, Queue, kind)
			if errors.Is(err, jetstream.ErrConsumerNotFound) || err == nil && update {
				_, err = s.link.JetStream.CreateOrUpdateConsumer(ctx, Queue, jetstream.ConsumerConfig{
					Durable: kind, FilterSubject: jobRoot + kind + ".>", AckPolicy: jetstream.AckExplicitPolicy, AckWait: lease, MaxDeliver: -1,
				})
			}
			if err != nil {
				return fmt.Errorf("set up the consumer %s of %s: %w", kind, Queue, err)
			}
		}
		return nil
	})
}

// Enqueue returns once the queue holds a job.
func (s *Store) Enqueue(ctx context.Context, job Job) error {
	body, err := json.Marshal(job)
	if err != nil {
		return err
	}
	return s.ask(ctx, func(ctx context.Context, _ *parts) error {
		if _, err := s.link.JetStream.Publish(ctx, job.subject(), body); err != nil {
			return fmt.Errorf("queue a job: %w", err)
		}
		return nil
	})
}

// Waiting returns the number of jobs of each kind that are not done.
func (s *Store) Waiting(ctx context.Context) (map[string]uint64, error) {
	waiting := map[string]uint64{}
	return waiting, s.ask(ctx, func(ctx context.Context, p *parts) error {
		for _, kind := range Kinds {
			jobs, err := p.waiting(ctx, kind)
			if err != nil {
				return err
			}
			waiting[kind] = jobs
		}
		return nil
	})
}

func (p *parts) waiting(ctx context.Context, kind string) (uint64, error) {
	consumer, err := p.queue.Consumer(ctx, kind)
	if err != nil {
		return 0, err
	}
	return consumer.CachedInfo().NumPending + uint64(consumer.CachedInfo().NumAckPending), nil
}

// Delivery is a job that a worker holds. It goes to another if Lease passes without a word.
type Delivery struct {
	Job
	// Try counts from 1.
	Try   int
	Lease time.Duration
	msg   jetstream.Msg
}

// Take returns a job of one kind, or nil if none comes within a time, which may be zero.
func (s *Store) Take(ctx context.Context, kind string, wait time.Duration) (d *Delivery, err error) {
	err = s.ask(ctx, func(ctx context.Context, p *parts) (err error) {
		var batch jetstream.MessageBatch
		// The wait is not cut short when ctx ends, as a job that was on its way would then lie idle for its lease.
		if consumer := p.consumers[kind]; wait > 0 {
			batch, err = consumer.Fetch(1, jetstream.FetchMaxWait(wait))
		} else {
			batch, err = consumer.FetchNoWait(1)
		}
		if err != nil {
			return err
		}
		for msg := range batch.Messages() {
			d, err = deliveryOf(msg, kind, p.consumers[kind].CachedInfo().Config.AckWait)
			return err
		}
		// A request that is forbidden looks like an empty queue, but ends ctx.
		return cmp.Or(batch.Error(), ctx.Err())
	})
	return d, err
}

func deliveryOf(msg jetstream.Msg, kind string, lease time.Duration) (*Delivery, error) {
	meta, err := msg.Metadata()
	if err != nil {
		return nil, err
	}
	d := &Delivery{Try: int(meta.NumDelivered), Lease: lease, msg: msg}
	if json.Unmarshal(msg.Data(), &d.Job) != nil || d.Kind != kind || d.Station == "" || (d.Window != nil) != (kind == message.ResultRF) {
		return nil, errors.Join(fmt.Errorf("dropped what came on %.200q, which is no job", msg.Subject()), msg.Term())
	}
	return d, nil
}

// Renew starts the lease again.
func (d *Delivery) Renew() error { return d.msg.InProgress() }

// Done takes the job off the queue.
func (d *Delivery) Done() error { return d.msg.Ack() }

// GiveBack has the job delivered again after a time.
func (d *Delivery) GiveBack(after time.Duration) error { return d.msg.NakWithDelay(after) }
