package worker

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"rayn/internal/backend/hk"
	"rayn/internal/backend/invert"
	"rayn/internal/backend/migrate"
	"rayn/internal/backend/rf"
	"rayn/internal/backend/store"
	"rayn/internal/earth"
	"rayn/message"
)

// sameWave is how near two windows of one phase may be and hold the same wave, as when two daemons knew of it from different reports.
const sameWave = 30 * time.Second

// model brings one of a station's results up to date.
func (p *Pool) model(ctx context.Context, job store.Job) error {
	data, err := p.store.Read(ctx, job.Station)
	if err != nil {
		return err
	} else if data.Seen < job.After {
		return errBehind
	}
	leftOut := screen(data)
	phases := map[string][]earth.Phase{message.ResultHK: {earth.P}, message.ResultMigrate: {earth.S}, message.ResultJoint: {earth.P, earth.S}}[job.Kind]
	var traces []rf.Trace
	var inputs []string
	newest := data.Receivers[len(data.Receivers)-1].Window
	for _, r := range data.Receivers {
		if r.Accepted && leftOut[r.Window] == "" && slices.Contains(phases, r.Phase) {
			traces, inputs, newest = append(traces, r.Traces...), append(inputs, data.Digest(r.Window)), r.Window
		}
	}
	settings, method := methodOf(job.Kind, data.Setup)
	announce, err := p.store.UpdateModel(ctx, job.Kind, data, store.Digest(inputs, settings), func() (store.Model, error) {
		m := store.Model{Newest: data.Window(newest)}
		summary, detail, err := any(nil), any(nil), errNoTraces
		if len(traces) > 0 {
			summary, detail, err = method(ctx, traces)
		}
		if errors.Is(err, errNoTraces) || errors.Is(err, invert.ErrTooFew) {
			m.Result.Reason = err.Error()
			return m, nil
		} else if err != nil {
			return m, err
		}
		m.Detail = detail
		m.Result, err = resultOf(summary)
		return m, err
	})
	// Who hears of a stack looks for it in the overview.
	if job.Kind == message.ResultHK {
		err = cmp.Or(err, p.store.PutSurvey(ctx, data, leftOut), p.store.Prune(ctx, data))
	}
	if err != nil {
		return err
	}
	return announce()
}

var errNoTraces = errors.New("no receiver function is accepted")

type method func(context.Context, []rf.Trace) (summary, detail any, err error)

// methodOf returns the method of a kind of job, and the part of the setup that it depends on.
func methodOf(kind string, s store.Setup) (settings any, m method) {
	stack := func(ctx context.Context, traces []rf.Trace) (*hk.Result, error) {
		return hk.Stack(ctx, rf.Select(traces, earth.P, 0), s.HK)
	}
	switch kind {
	case message.ResultHK:
		return s.HK, func(ctx context.Context, traces []rf.Trace) (any, any, error) {
			r, err := stack(ctx, traces)
			if err != nil {
				return nil, nil, err
			}
			return r.Summary, r, nil
		}
	case message.ResultMigrate:
		return s.Migrate, func(ctx context.Context, traces []rf.Trace) (any, any, error) {
			r, err := migrate.Stack(ctx, rf.Select(traces, earth.S, 0), s.Migrate)
			if err != nil {
				return nil, nil, err
			}
			return r.Summary, r, nil
		}
	}
	return []any{s.HK, s.Invert, s.Velocities}, func(ctx context.Context, traces []rf.Trace) (any, any, error) {
		// The stored stack may be of other data, and the result must not depend on which job ran first.
		crust, err := stack(ctx, traces)
		if err != nil {
			return nil, nil, err
		}
		r, err := invert.Joint(ctx, invert.Input{Traces: traces, Velocities: s.Velocities, Crust: &crust.Summary}, s.Invert)
		if err != nil {
			return nil, nil, err
		}
		return r.Summary, r, nil
	}
}

// resultOf goes by way of JSON, since a result's fields are by definition those that its command prints.
func resultOf(summary any) (result message.Result, err error) {
	fields, err := json.Marshal(summary)
	if err == nil {
		err = json.Unmarshal(fields, &result)
	}
	return result, err
}

// screen gives, by window, the reasons for doing without receiver functions that passed their own checks.
func screen(data *store.Data) map[string]string {
	leftOut := map[string]string{}
	for _, phase := range []earth.Phase{earth.P, earth.S} {
		var kept []store.Receiver
		for _, r := range data.Receivers {
			if !r.Accepted || r.Phase != phase || len(r.Traces) == 0 {
				continue
			}
			if last := len(kept) - 1; last >= 0 && r.Onset.Sub(kept[last].Onset) < sameWave {
				if r.Source != nil && kept[last].Source == nil {
					r, kept[last] = kept[last], r
				}
				leftOut[r.Window] = fmt.Sprintf("the window %s holds the same wave", kept[last].Window)
			} else {
				kept = append(kept, r)
			}
		}
		// A window is judged at its first width, and against the others of that width.
		byGauss := map[float64][]store.Receiver{}
		for _, r := range kept {
			byGauss[r.Traces[0].Gauss] = append(byGauss[r.Traces[0].Gauss], r)
		}
		for _, group := range byGauss {
			var traces []rf.Trace
			for _, r := range group {
				traces = append(traces, r.Traces[0])
			}
			for i, reason := range rf.Outliers(traces, data.Setup.RF) {
				if reason != "" {
					leftOut[group[i].Window] = reason
				}
			}
		}
	}
	return leftOut
}
