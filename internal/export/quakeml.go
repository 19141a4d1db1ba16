package export

import (
	"bufio"
	"cmp"
	"crypto/sha256"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"rayn/internal/earth"
	"rayn/message"
)

// The schema's limits, in characters.
const quakeMLCodeLength, quakeMLTypeLength, quakeMLAgencyLength, quakeMLAuthorLength = 8, 32, 64, 128

// quakeMLStatus gives the evaluation status of each review.
var quakeMLStatus = map[string]string{message.ReviewConfirmed: "confirmed", message.ReviewCorrected: "reviewed", message.ReviewRejected: "rejected"}

// quakeMLEncoder writes an event for each earthquake. QuakeML has no pick outside an event,
// so those that are in none share one that has no origin.
type quakeMLEncoder struct {
	*Options
	labels *labels
}

func (e quakeMLEncoder) frame() (head, tail string) {
	return xml.Header + `<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2" xmlns="http://quakeml.org/xmlns/bed/1.2">` +
			"\n  <eventParameters publicID=\"" + e.resource("catalogue") + "\">\n",
		"  </eventParameters>\n</q:quakeml>\n"
}

func (e quakeMLEncoder) encode(out *bufio.Writer, groups []group) error {
	var runs []group
	for _, g := range groups {
		if len(g.origins) == 0 {
			runs = append(runs, g)
		} else if err := e.earthquake(g).print(out); err != nil {
			return err
		}
	}
	if len(runs) == 0 {
		return nil
	}
	rest := qmlEvent{
		PublicID: e.resource("unassociated", runs[0].head().ID), Comments: []qmlComment{{"Not an earthquake: picks that no event of this file uses"}},
		CreationInfo: qmlCreation{AgencyID: clipped(e.Agency, quakeMLAgencyLength)},
	}
	e.addPicks(&rest, runs)
	return rest.print(out)
}

func (q qmlEvent) print(out *bufio.Writer) error {
	encoder := xml.NewEncoder(out)
	encoder.Indent("    ", "  ")
	if err := encoder.Encode(q); err != nil {
		return err
	}
	return out.WriteByte('\n')
}

func (e quakeMLEncoder) earthquake(g group) qmlEvent {
	best := g.origins[0]
	q := qmlEvent{PublicID: e.resource("event", best.ID), PreferredOriginID: e.resource("origin", best.ID), CreationInfo: e.creation(&best.Header)}
	if best.FrequencyClass != "" {
		q.Comments = []qmlComment{{best.FrequencyClass + "-frequency event"}}
	}
	for _, event := range g.origins {
		origin := e.origin(event, g.readings)
		q.Origins = append(q.Origins, origin)
		if mag := quantity(event.Magnitude, nil, 1); mag != nil {
			m := qmlMagnitude{
				PublicID: e.resource("magnitude", event.ID), Mag: *mag, Type: clipped(event.MagnitudeType, quakeMLTypeLength),
				OriginID: origin.PublicID, StationCount: event.MagnitudeStations, CreationInfo: origin.CreationInfo,
			}
			if event.MagnitudeStations > 0 {
				m.CreationInfo = e.creation(&event.Header) // ours, whoever found the origin
			}
			q.Magnitudes, q.PreferredMagnitudeID = append(q.Magnitudes, m), cmp.Or(q.PreferredMagnitudeID, m.PublicID)
		}
	}
	e.addPicks(&q, []group{g})
	return q
}

func (e quakeMLEncoder) origin(event *message.Event, readings []reading) qmlOrigin {
	o := qmlOrigin{
		PublicID: e.resource("origin", event.ID),
		Time:     qmlQuantity{isoTime(event.Time, 6), number(nonNegative(event.TimeErrorS), 1)},
		Latitude: qmlQuantity{Value: decimal(event.LatitudeDeg)}, Longitude: qmlQuantity{Value: decimal(wrapDeg(event.LongitudeDeg, -180))},
		Depth: quantity(event.DepthKm, event.DepthErrorKm, 1000), Quality: quality(event),
	}
	if event.Agency != "" {
		o.CreationInfo.AgencyID = clipped(event.Agency, quakeMLAgencyLength)
		o.Comments = []qmlComment{{fmt.Sprintf("Origin %s of %s", event.Origin, event.Agency)}}
	} else {
		o.MethodID, o.EvaluationMode, o.CreationInfo = e.resource("method", event.Method), evaluationMode(&event.Header), e.creation(&event.Header)
	}
	switch {
	case o.Depth != nil && event.DepthFixed:
		o.DepthType = "operator assigned"
	case o.Depth != nil && event.Agency == "":
		o.DepthType = "from location"
	}
	if major := number(nonNegative(event.EllipseMajorKm), 1000); major != "" {
		o.Uncertainty = &qmlUncertainty{
			Min: number(nonNegative(event.EllipseMinorKm), 1000), Max: major, Azimuth: number(event.EllipseAzimuthDeg, 1),
			PreferredDescription: "uncertainty ellipse", ConfidenceLevel: "68",
		}
	}
	picks := map[string]*message.Pick{}
	for _, r := range readings {
		picks[r.pick.ID] = r.pick
	}
	for _, arrival := range arrivalsOf(event) {
		r := reading{pick: picks[arrival.Pick], origin: event, arrival: arrival}
		if r.pick == nil {
			continue
		}
		delete(picks, arrival.Pick)
		a := qmlArrival{
			PublicID: e.resource("arrival", event.ID, arrival.Pick), PickID: e.resource("pick", arrival.Pick),
			Phase:   cmp.Or(clipped(r.phase(), quakeMLTypeLength), "?"),
			Azimuth: number(arrival.AzimuthDeg, 1), Distance: number(r.distanceKm(), 1/earth.KmPerDeg), TimeResidual: number(r.residualS(), 1),
		}
		if r.rejected() {
			a.TimeWeight, a.SlownessWeight, a.BackazimuthWeight = decimal(0), decimal(0), decimal(0)
		}
		o.Arrivals = append(o.Arrivals, a)
	}
	return o
}

// quality describes all of an event's arrivals, whichever of them are written.
func quality(event *message.Event) *qmlQuality {
	arrivals, sites := arrivalsOf(event), map[string]bool{}
	var distancesKm []float64
	for _, a := range event.Arrivals {
		sites[a.Site] = true
		if km := nonNegative(cmp.Or(a.DistanceKm, event.DistanceKm)); km != nil {
			distancesKm = append(distancesKm, *km)
		}
	}
	q := qmlQuality{
		AssociatedPhaseCount: len(arrivals), AssociatedStationCount: len(sites),
		StandardError: number(event.RMSS, 1), AzimuthalGap: number(event.GapDeg, 1),
	}
	if event.Agency == "" { // an outside origin used none of our picks
		q.UsedPhaseCount, q.UsedStationCount = len(arrivals), len(sites)
	}
	if len(distancesKm) > 0 {
		q.MinimumDistance, q.MaximumDistance = decimal(slices.Min(distancesKm)/earth.KmPerDeg), decimal(slices.Max(distancesKm)/earth.KmPerDeg)
	}
	if q == (qmlQuality{}) {
		return nil
	}
	return &q
}

func (e quakeMLEncoder) addPicks(q *qmlEvent, groups []group) {
	for _, r := range freshReadings(groups) {
		p, at := r.pick, e.Sites.codes(r.pick)
		backazimuthDeg, slownessSKm := direction(p)
		pick := qmlPick{
			PublicID: e.resource("pick", p.ID), Time: qmlQuantity{isoTime(p.Time, 6), number(nonNegative(p.TimeErrorS), 1)},
			WaveformID: qmlWaveform{
				Network: cmp.Or(plain(at.network, quakeMLCodeLength), unknownNetwork), Station: e.labels.of(at),
				Location: plain(at.location, quakeMLCodeLength), Channel: plain(at.channel, quakeMLCodeLength),
			},
			HorizontalSlowness: quantity(slownessSKm, p.SlownessErrorSKm, earth.KmPerDeg), Backazimuth: quantity(backazimuthDeg, p.BackazimuthErrorDeg, 1),
			PhaseHint:      clipped(p.Phase, quakeMLTypeLength),
			Polarity:       map[string]string{message.PolarityUp: "positive", message.PolarityDown: "negative"}[p.Polarity],
			EvaluationMode: evaluationMode(&p.Header), EvaluationStatus: quakeMLStatus[p.Review], CreationInfo: e.creation(&p.Header),
		}
		if p.Comment != "" {
			pick.Comments = []qmlComment{{p.Comment}}
		}
		if p.BandHz[1] > 0 {
			pick.FilterID = e.resource("filter", fmt.Sprintf("bandpass_%g-%g_Hz", p.BandHz[0], p.BandHz[1]))
		}
		q.Picks = append(q.Picks, pick)

		// Without a response only the ratio to the noise is known, and a pick has no element for that.
		value, typ, unit := quantity(nonNegative(p.AmplitudeNmS), nil, 1e-9), "A", "m/s"
		if value == nil {
			value, typ, unit = quantity(nonNegative(p.SNR), nil, 1), "snr", "dimensionless"
		}
		if value != nil && !r.rejected() {
			q.Amplitudes = append(q.Amplitudes, qmlAmplitude{
				PublicID: e.resource("amplitude", p.ID), GenericAmplitude: *value, Type: typ, Unit: unit,
				Period: quantity(positive(p.PeriodS), nil, 1), SNR: number(nonNegative(p.SNR), 1), PickID: pick.PublicID, WaveformID: pick.WaveformID,
			})
		}
	}
}

func (e quakeMLEncoder) creation(h *message.Header) qmlCreation {
	c := qmlCreation{AgencyID: clipped(e.Agency, quakeMLAgencyLength), Author: clipped(authorName(h), quakeMLAuthorLength), Version: h.Revision}
	if datable(h.KnownAt) {
		c.CreationTime = isoTime(h.KnownAt, 6)
	}
	return c
}

func evaluationMode(h *message.Header) string {
	if h.Author == message.AuthorManual {
		return "manual"
	}
	return "automatic"
}

// resource returns a valid resource id, which differs wherever its parts do. The agency is not
// its authority, since that must have three characters and the agency need not.
func (e quakeMLEncoder) resource(parts ...string) string {
	// Three such parts stay within the standard's 255 characters.
	const longest, digestBytes = 72, 10
	id := []string{"smi:local"}
	for _, part := range append([]string{e.Agency}, parts...) {
		var escaped strings.Builder
		for _, b := range []byte(part) {
			if isPlain(rune(b)) || b == '.' {
				escaped.WriteByte(b)
			} else {
				fmt.Fprintf(&escaped, "~%02X", b)
			}
		}
		text := escaped.String()
		if len(text) > longest {
			digest := sha256.Sum256([]byte(part))
			text = fmt.Sprintf("%s~~%x", text[:longest-2-2*digestBytes], digest[:digestBytes])
		}
		id = append(id, text)
	}
	return strings.Join(id, "/")
}

func quantity(value, uncertainty *float64, factor float64) *qmlQuantity {
	if text := number(value, factor); text != "" {
		return &qmlQuantity{text, number(nonNegative(uncertainty), factor)}
	}
	return nil
}

// clipped returns the first characters of a text.
func clipped(text string, length int) string {
	runes := []rune(text)
	return string(runes[:min(len(runes), length)])
}
