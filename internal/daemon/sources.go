package daemon

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"go.uber.org/zap"

	"rayn/config"
	"rayn/internal/inventory"
	"rayn/internal/stream"
	"rayn/seedlink"
)

func newClients(opts Options) ([]*seedlink.Client, error) {
	var clients []*seedlink.Client
	fallback := defaultStreams(opts)
	for _, server := range opts.Config.SeedLink {
		if len(server.Streams) == 0 {
			server.Streams = fallback
		}
		client, err := newClient(server, opts)
		if err != nil {
			return nil, fmt.Errorf("SeedLink server %s: %w", server.Address, err)
		}
		clients = append(clients, client)
	}
	return clients, nil
}

func newClient(server config.SeedLink, opts Options) (*seedlink.Client, error) {
	secure, err := server.TLS.Client()
	if err != nil {
		return nil, err
	}
	protocol, _ := strconv.Atoi(server.Protocol) // "auto" gives zero
	seconds := func(s float64) time.Duration { return time.Duration(s * float64(time.Second)) }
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
