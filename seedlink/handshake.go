package seedlink

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"go.uber.org/zap"

	"rayn/internal/slwire"
)

// session is the state of one connection.
type session struct {
	*Client
	conn     *conn
	protocol int
	software string
	// refused holds the reason for each station that the server would not give.
	refused map[string]string
	// unchecked holds the stations that were asked for by number, and whose first packet is still to come.
	unchecked map[string]bool
}

func (c *Client) newSession(conn *conn) *session {
	return &session{Client: c, conn: conn, unchecked: map[string]bool{}, refused: map[string]string{}}
}

func (s *session) handshake() error {
	if err := s.hello(); err != nil {
		return err
	}
	stations, err := s.stationsToRequest()
	if err != nil {
		return err
	}
	accepted := 0
	for _, station := range stations {
		switch err := s.request(station); {
		case err == nil:
			accepted++
		case isRefusal(err):
			s.refused[station] = err.Error()
			s.listStations = s.listStations || slwire.HasWildcard(station)
		default:
			return err
		}
	}
	s.reportRefused()
	if accepted == 0 {
		return errors.New("the server has none of the requested stations")
	}
	return s.conn.send("END")
}

// hello greets the server and settles the protocol.
func (s *session) hello() (err error) {
	if err := s.conn.ask("HELLO"); err != nil {
		return err
	}
	if s.software, err = s.conn.reader.Line(); err != nil {
		return err
	}
	if !strings.HasPrefix(strings.ToLower(s.software), "seedlink") {
		return fmt.Errorf("this is no SeedLink server: it answered HELLO with %.60q", s.software)
	}
	if _, err := s.conn.reader.Line(); err != nil { // the operator's name
		return err
	}
	s.protocol = 3
	// A minor version implies the lower ones.
	if s.opts.Protocol != 3 && strings.Contains(s.software, "SLPROTO:4.") {
		if err := s.conn.command("SLPROTO 4.0"); err == nil {
			s.protocol = 4
		} else if !isRefusal(err) {
			return err
		}
	}
	if s.opts.Protocol == 4 && s.protocol != 4 {
		return fmt.Errorf("the server does not speak protocol 4: it is %.100q", s.software)
	}
	if s.protocol == 4 && s.opts.UserAgent != "" {
		if err := s.conn.command("USERAGENT " + s.opts.UserAgent); !isRefusal(err) {
			return err
		}
	}
	return nil
}

func (s *session) isRingserver() bool {
	return strings.Contains(strings.ToLower(s.software), "ringserver")
}

// stationsToRequest returns NET.STA for each STATION command. Stations that a wildcard has already
// brought go by name and ahead of it, because only a named station can resume by its own number.
func (s *session) stationsToRequest() ([]string, error) {
	var named, wild []string
	for _, p := range s.selection.all {
		if slwire.HasWildcard(p.station()) {
			wild = append(wild, p.station())
		} else {
			named = append(named, p.station())
		}
	}
	takesWildcards := s.protocol == 4 || s.isRingserver() || strings.Contains(s.software, "NSWILDCARD")
	if len(wild) > 0 && s.protocol == 3 && (s.listStations || !takesWildcards) {
		listed, err := s.expandWildcards()
		if err != nil {
			return nil, err
		}
		if listed != nil {
			return unique(append(named, listed...)), nil
		}
	}
	for _, p := range s.Positions() {
		named = append(named, p.Station)
	}
	return unique(slices.DeleteFunc(append(named, wild...), func(station string) bool { return !printable(station) })), nil
}

// expandWildcards returns the server's stations that match a wildcard. It returns nil if the server
// lists no stations at all, which leaves the wildcards to be tried as they are.
func (s *session) expandWildcards() ([]string, error) {
	if err := s.conn.ask("INFO STATIONS"); err != nil {
		return nil, err
	}
	info, err := s.conn.reader.Info3()
	if err != nil && !isRefusal(err) {
		return nil, err
	}
	if len(info.Stations) == 0 {
		return nil, nil
	}
	matched := []string{}
	for _, p := range s.selection.wild {
		before := len(matched)
		for _, listed := range info.Stations {
			station := listed.Network + "." + listed.Name
			if printable(station) && p.matchesStation(slwire.SplitID(station)) {
				matched = append(matched, station)
			}
		}
		if len(matched) == before {
			s.refused[p.station()] = "the server lists no such station"
		}
	}
	return matched, nil
}

// request asks for one station. Without STATION a server would choose the stations itself.
func (s *session) request(station string) error {
	codes := slwire.SplitID(station)
	name := strings.TrimSpace(codes.Station + " " + codes.Network)
	if s.protocol == 4 {
		name = codes.StationID()
	}
	if err := s.conn.command("STATION " + name); err != nil {
		return err
	}
	if err := s.selectStreams(station); err != nil {
		return err
	}
	var refusal error
	for _, a := range s.actions(station) {
		err := s.conn.command(a.command)
		if isRefusal(err) {
			refusal = err
			continue
		}
		if err == nil && refusal != nil {
			s.opts.Log.Warn("asked for a station in a simpler way", zap.String("station", station), zap.String("command", a.command), zap.Error(refusal))
		} else if a.checked {
			s.unchecked[station] = true
		}
		return err
	}
	return refusal
}

// selectStreams leaves it to the local filter if the server takes none of the selectors.
func (s *session) selectStreams(station string) error {
	for _, selector := range s.selection.selectors(station, s.protocol) {
		err := s.conn.command("SELECT " + selector)
		if isRefusal(err) {
			s.opts.Log.Warn("selector refused", zap.String("station", station), zap.Error(err))
		} else if err != nil {
			return err
		}
	}
	return nil
}

// action is a command that says where a station's data should start.
type action struct {
	command string
	// checked says that the server may go to live data for a number that it has lost, or have given that number to a later packet.
	checked bool
}

// actions returns the ways to ask for a station, best first. Servers may refuse any form with a time.
func (s *session) actions(station string) []action {
	live := action{command: "DATA"}
	position, known := s.position(station)
	switch {
	case !s.opts.End.IsZero():
		actions := []action{s.byTime(latest(s.opts.Start, position.safeStart()))}
		if s.opts.Start.After(time.Now()) {
			actions = append(actions, live)
		}
		return actions
	case !known && s.opts.Start.IsZero():
		return []action{live}
	case !known:
		return []action{s.byTime(s.opts.Start), live}
	}
	next := position.Sequence + 1
	byNumber := fmt.Sprintf("DATA %d", next)
	if s.protocol == 3 {
		next &= slwire.SequenceMask3
		byNumber = fmt.Sprintf("DATA %06X", next)
	}
	// ringserver compares the time with that of the packet before the number, and goes by time if
	// they differ. Other servers use it as a filter, which must not cut off a lagging channel.
	since := position.Start
	if !s.isRingserver() {
		since = position.safeStart()
	}
	actions := []action{
		{command: byNumber + " " + slwire.FormatTime(since, s.protocol), checked: !s.isRingserver()},
		{command: byNumber},
		live,
	}
	if s.resumeByTime {
		actions = slices.Insert(actions, 0, s.byTime(since))
	}
	return actions
}

// byTime always gives a start time: ringserver 4.5.3 sends no backlog for a bare DATA ALL.
func (s *session) byTime(start time.Time) action {
	command := "TIME "
	if s.protocol == 4 {
		command = "DATA ALL "
	}
	command += slwire.FormatTime(start, s.protocol)
	if !s.opts.End.IsZero() {
		command += " " + slwire.FormatTime(s.opts.End.Add(time.Second-1), s.protocol)
	}
	return action{command: command}
}

func (s *session) reportRefused() {
	before := s.Status().Refused
	for _, station := range slices.Sorted(maps.Keys(s.refused)) {
		if _, known := before[station]; !known {
			s.opts.Log.Warn("station refused; it will be asked for again later", zap.String("station", station), zap.String("reason", s.refused[station]))
		}
	}
	s.update(func(status *Status) { status.Refused = s.refused })
}

// unique keeps the first of each name, in order.
func unique(names []string) []string {
	seen := map[string]bool{}
	return slices.DeleteFunc(names, func(name string) bool {
		repeated := seen[name]
		seen[name] = true
		return repeated
	})
}
