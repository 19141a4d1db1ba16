package daemon

import (
	"cmp"
	"context"
	"fmt"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/seedlink"
)

// source is a running client.
type source struct {
	settings config.SeedLink
	client   *seedlink.Client
	stop     func()
}

// checkedServers returns the configuration's servers, each with the streams that it is asked for.
func checkedServers(opts Options) ([]config.SeedLink, error) {
	servers, fallback := slices.Clone(opts.Config.SeedLink), defaultStreams(opts)
	for i := range servers {
		if len(servers[i].Streams) == 0 {
			servers[i].Streams = fallback
		}
		if _, err := newClient(servers[i], opts, nil); err != nil {
			return nil, fmt.Errorf("SeedLink server %s: %w", servers[i].Address, err)
		}
	}
	return servers, nil
}

// makeSources has one source for each server. A client whose settings stand runs on, and any other resumes where its forerunner stopped.
func (d *Daemon) makeSources(saved func(server string) []seedlink.Position) {
	old := d.sources
	d.sources, d.clients = map[string]*source{}, nil
	for _, server := range d.servers {
		s := old[server.Address]
		// Certificates may have been renewed under the same names.
		if s == nil || !reflect.DeepEqual(s.settings, server) || server.TLS != (config.TLS{}) {
			resume := saved(server.Address)
			if s != nil {
				s.stop()
				resume = s.client.Positions()
			}
			client, err := newClient(server, d.Options, resume)
			if err != nil {
				d.health.fail(fmt.Errorf("SeedLink server %s: %w", server.Address, err))
				continue
			}
			s = &source{settings: server, client: client}
		}
		delete(old, server.Address)
		d.sources[server.Address], d.clients = s, append(d.clients, s.client)
	}
	for _, s := range old {
		s.stop()
	}
	d.links.Store(new(d.clients))
}

// linked reports whether every server is being heard.
func (d *Daemon) linked() bool {
	return !slices.ContainsFunc(*d.links.Load(), func(c *seedlink.Client) bool { return !c.Linked() })
}

// startSources starts those that are new.
func (d *Daemon) startSources(ctx, finished context.Context) {
	if len(d.sources) == 0 {
		d.Log.Warn("no SeedLink server is set, so no data will come; use --seedlink or seedlink")
	}
	for server, s := range d.sources {
		if s.stop != nil {
			continue
		}
		s.stop = d.start(ctx, "SeedLink client", func(ctx context.Context) error {
			return s.client.Run(ctx, func(p seedlink.Packet) {
				d.stores.take(p)
				d.enqueue(finished, arrival{server, p})
			})
		})
	}
}

func newClient(server config.SeedLink, opts Options, resume []seedlink.Position) (*seedlink.Client, error) {
	secure, err := server.TLS.Client()
	if err != nil {
		return nil, err
	}
	protocol, _ := strconv.Atoi(server.Protocol) // "auto" gives zero
	return seedlink.NewClient(seedlink.Options{
		Address:        server.Address,
		Streams:        server.Streams,
		Protocol:       protocol,
		TLS:            secure,
		UserAgent:      "rayn/" + opts.Version,
		ConnectTimeout: seconds(server.ConnectTimeoutS),
		ReplyTimeout:   seconds(server.ReplyTimeoutS),
		KeepAlive:      seconds(server.KeepAliveS),
		IdleTimeout:    seconds(server.IdleTimeoutS),
		Resume:         resume,
		Log:            opts.Log,
	})
}

// defaultStreams returns what to ask of a server that lists no streams: the inventory's seismic
// channels, or else the arrays' stations, or else nil, which means everything.
func defaultStreams(opts Options) []string {
	streams := slices.DeleteFunc(inventoryStreams(opts.Inventory), func(id string) bool {
		_, err := seedlink.NewClient(seedlink.Options{Address: "localhost", Streams: []string{id}})
		if err != nil {
			opts.Log.Warn("a channel of the inventory cannot be asked for", zap.Error(err))
		}
		return err != nil
	})
	if len(streams) == 0 {
		for _, array := range opts.Config.Arrays {
			for _, glob := range array.Stations {
				streams = append(streams, stationPattern(glob))
			}
		}
	}
	slices.Sort(streams)
	return slices.Compact(streams)
}

// inventoryStreams takes channels of every epoch, since a drill plays data whose epochs
// ended long ago. A station that is listed without channels is asked for whole.
func inventoryStreams(inv *inventory.Inventory) []string {
	var streams []string
	hasChannels := make(map[string]bool)
	for _, channel := range inv.Channels() {
		hasChannels[channel.StationID()] = true
		// Without a stated rate, the records will tell.
		if stream.Seismic(channel.ID, cmp.Or(channel.RateHz, stream.MinRateHz)) {
			streams = append(streams, channel.ID)
		}
	}
	for _, station := range inv.Stations() {
		if !hasChannels[station.ID] {
			streams = append(streams, station.ID)
		}
	}
	return streams
}

var characterClass = regexp.MustCompile(`\[[^\]]*\]`)

// stationPattern widens an array's glob to what SeedLink can express:
// it has no character classes, and its star does not span the dot.
func stationPattern(glob string) string {
	glob = characterClass.ReplaceAllString(strings.ToUpper(glob), "?")
	if !strings.Contains(glob, ".") {
		return "*.*"
	}
	return glob
}
