package handoff

import (
	"cmp"
	"errors"
	"math"
	"time"

	"gonum.org/v1/gonum/floats/scalar"

	"rayn/config"
	"rayn/internal/backend/rf"
	"rayn/internal/earth"
	"rayn/message"
)

const (
	// A source's depth moves the slowness of its P little, so any will do.
	sightedDepthKm = 33
	// The rock under an array bends a wave by about mislocationSKm, which its errors do not show.
	mislocationSKm = 0.008
	// slackSKm widens the wanted range of slowness, but not as far as that of S at 85 degrees, whose precursors an array takes for P.
	slackSKm = 0.005
	// With its slowness in doubt by more than maxErrorSKm, a quarter of the teleseismic range, a pick may be a regional Pn.
	maxErrorSKm = 0.01
	// Beyond maxOnsetErrorS a station's P could not be told from whatever else is near it.
	maxOnsetErrorS = 30
	// The distances between which the first P has one ray, whose slowness falls as they grow.
	nearestRayDeg, farthestRayDeg = 28, 98
)

// sighting is an array's pick.
type sighting struct {
	ID       string    `json:"id"`
	Author   string    `json:"author"`
	Revision int       `json:"revision"`
	Time     time.Time `json:"time"`
	// Teleseismic says whether this revision is a P that windows are cut for. If not, the fields below may be unset.
	Teleseismic    bool    `json:"teleseismic"`
	LatitudeDeg    float64 `json:"latitude"`
	LongitudeDeg   float64 `json:"longitude"`
	BackazimuthDeg float64 `json:"backazimuth_deg"`
	SlownessSKm    float64 `json:"slowness_s_km"`
	// ErrorSKm is that of the slowness as a vector.
	ErrorSKm float64 `json:"error_s_km"`
}

// sight judges a pick. It leaves the array's place to the caller.
func sight(p *message.Pick, settings config.BackendSettings) *sighting {
	s := &sighting{ID: p.ID, Author: p.Author, Revision: p.Revision, Time: p.Time}
	backazimuth, slowness := cmp.Or(p.CorrectedBackazimuthDeg, p.BackazimuthDeg), cmp.Or(p.CorrectedSlownessSKm, p.SlownessSKm)
	if backazimuth == nil || slowness == nil || p.Phase != "P" && p.Phase != "" || p.Review == message.ReviewRejected {
		return s
	}
	s.BackazimuthDeg, s.SlownessSKm = *backazimuth, *slowness
	none := new(0.0)
	across := *cmp.Or(p.BackazimuthErrorDeg, none) * math.Pi / 180 * s.SlownessSKm
	along := *cmp.Or(p.SlownessErrorSKm, none)
	s.ErrorSKm = math.Hypot(math.Hypot(along, across), mislocationSKm)
	wantedDeg := settings.RF.P.DistanceDeg
	s.Teleseismic = (p.SNR == nil || *p.SNR >= settings.MinPickSNR) && along <= maxErrorSKm &&
		s.SlownessSKm <= rayAt(max(wantedDeg[0], nearestRayDeg)).SlownessSKm+slackSKm && s.SlownessSKm >= rayAt(wantedDeg[1]).SlownessSKm-slackSKm
	return s
}

func (s *sighting) outranks(other *sighting) bool {
	return (&message.Header{Author: s.Author, Revision: s.Revision}).Outranks(&message.Header{Author: other.Author, Revision: other.Revision})
}

func (s *sighting) array() earth.Point {
	return earth.Point{LatitudeDeg: s.LatitudeDeg, LongitudeDeg: s.LongitudeDeg}
}

func rayAt(distanceDeg float64) earth.SphericalRay {
	ray, _ := earth.AK135().FirstP(sightedDepthKm, distanceDeg) // there is one to 160 degrees, and callers stay nearer
	return ray
}

// epicentre returns the place from which ak135 gives the slowness, or the nearest to that.
func (s *sighting) epicentre() earth.Point {
	near, far := float64(nearestRayDeg), float64(farthestRayDeg)
	for far-near > 0.05 {
		if middle := (near + far) / 2; rayAt(middle).SlownessSKm > s.SlownessSKm {
			near = middle
		} else {
			far = middle
		}
	}
	return s.array().Along(s.BackazimuthDeg, near*earth.KmPerDeg)
}

// carry returns the wave as it should be at another place. It goes by way of an epicentre, so that it allows for the
// curvature of the wavefront and of the earth, but the array keeps what it measured.
func (s *sighting) carry(epicentre, to earth.Point) (rf.Arrival, error) {
	errorS := s.array().PathTo(to).DistanceKm * s.ErrorSKm
	if errorS > maxOnsetErrorS {
		return rf.Arrival{}, errors.New("the station is too far from the array to do without an origin")
	}
	arrayDeg, _ := s.array().ArcTo(epicentre)
	placeDeg, _ := to.ArcTo(epicentre)
	if placeDeg < nearestRayDeg-1 || placeDeg > farthestRayDeg+1 {
		return rf.Arrival{}, errors.New("the array's slowness puts the earthquake out of the station's range")
	}
	there, here := rayAt(arrayDeg), rayAt(placeDeg)
	return rf.Arrival{
		Phase: earth.P, Onset: s.Time.Add(seconds(here.TimeS - there.TimeS)).Round(time.Millisecond).UTC(), OnsetErrorS: scalar.Round(errorS, 1),
		BackazimuthDeg: math.Mod(scalar.Round(to.PathTo(epicentre).AzimuthDeg, 2), 360),
		SlownessSKm:    scalar.Round(s.SlownessSKm+here.SlownessSKm-there.SlownessSKm, 5),
	}, nil
}
