package console

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"math"
	"mime"
	"net/http"
	"regexp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"rayn/message"
)

const (
	maxReviewBytes  = 16 << 10
	maxCommentRunes = 500
	// maxReviewShift is how far from the first revision an onset may be put. Further off it is another arrival, or a slip.
	maxReviewShift = 2 * time.Minute
	// An onset that moves further than sameMotionShift has another first motion, and further than sameSignalShift another amplitude.
	sameMotionShift, sameSignalShift = 50 * time.Millisecond, 2 * time.Second
	// maxReviewSlownessSKm takes in sound in air.
	maxReviewSlownessSKm = 5
)

var (
	reviewPhases = []string{"P", "Pn", "Pg", "S", "Sn", "Lg"}
	revisionName = regexp.MustCompile(`^.+:[1-9]\d*$`)
)

// pickReview is the body of a request to revise a pick. A nil value stays as it is.
type pickReview struct {
	Review         string     `json:"review"`
	Replaces       string     `json:"replaces"`
	Comment        string     `json:"comment"`
	Time           *time.Time `json:"time"`
	TimeErrorS     *float64   `json:"time_error_s"`
	Phase          *string    `json:"phase"`
	Polarity       *string    `json:"polarity"`
	BackazimuthDeg *float64   `json:"backazimuth_deg"`
	SlownessSKm    *float64   `json:"slowness_s_km"`
}

func readPickReview(w http.ResponseWriter, r *http.Request) (v pickReview, err error) {
	if mediaType, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); mediaType != "application/json" {
		return v, refusef(http.StatusUnsupportedMediaType, "send JSON, with Content-Type: application/json")
	}
	decoder := json.NewDecoder(http.MaxBytesReader(w, r.Body, maxReviewBytes))
	decoder.DisallowUnknownFields()
	if err = decoder.Decode(&v); err == nil {
		if _, err = decoder.Token(); errors.Is(err, io.EOF) {
			return v, v.check()
		}
		err = cmp.Or(err, errors.New("more follows the object"))
	}
	if _, ok := errors.AsType[*http.MaxBytesError](err); ok {
		return v, refusef(http.StatusRequestEntityTooLarge, "the body has more than %d bytes", maxReviewBytes)
	}
	if wrong, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return v, badReview("%s cannot be this %.40s", cmp.Or(wrong.Field, "the body"), wrong.Value)
	}
	// Package time has no type for its refusal of what is no string.
	if _, ok := errors.AsType[*time.ParseError](err); ok || strings.HasPrefix(err.Error(), "Time.UnmarshalJSON") {
		return v, badReview("time should be in RFC 3339, such as 2026-05-01T10:20:30.45Z")
	}
	return v, badReview("the body is no review: %.200s", strings.TrimPrefix(err.Error(), "json: "))
}

func badReview(format string, args ...any) error {
	return refusef(http.StatusBadRequest, format, args...)
}

func (v pickReview) check() error {
	outside := func(x *float64, least, most float64) bool { return x != nil && (*x < least || *x > most) }
	unknown := func(text *string, choices ...string) bool {
		return text != nil && *text != "" && !slices.Contains(choices, *text)
	}
	hasValues := v != pickReview{Review: v.Review, Replaces: v.Replaces, Comment: v.Comment}
	switch {
	case !slices.Contains([]string{message.ReviewConfirmed, message.ReviewCorrected, message.ReviewRejected}, v.Review):
		return badReview("review is %.40q, and should be confirmed, corrected or rejected", v.Review)
	case hasValues && v.Review != message.ReviewCorrected:
		return badReview("a pick that is %s keeps its values; to change them, review should be corrected", v.Review)
	case v.Replaces != "" && !revisionName.MatchString(v.Replaces):
		return badReview("replaces is %.40q, and should be author:revision, such as daemon:1", v.Replaces)
	case utf8.RuneCountInString(v.Comment) > maxCommentRunes:
		return badReview("comment has more than %d characters", maxCommentRunes)
	case strings.ContainsFunc(v.Comment, func(r rune) bool { return unicode.IsControl(r) && !strings.ContainsRune("\t\r\n", r) }):
		return badReview("comment has a control character")
	case unknown(v.Phase, reviewPhases...):
		return badReview("phase is %.40q, and should be empty or one of: %s", *v.Phase, strings.Join(reviewPhases, ", "))
	case unknown(v.Polarity, message.PolarityUp, message.PolarityDown):
		return badReview("polarity is %.40q, and should be up, down or empty", *v.Polarity)
	case outside(v.TimeErrorS, time.Microsecond.Seconds(), maxReviewShift.Seconds()):
		return badReview("time_error_s should be from a microsecond to %g s", maxReviewShift.Seconds())
	case outside(v.BackazimuthDeg, 0, 360):
		return badReview("backazimuth_deg should be from 0 to 360")
	case outside(v.SlownessSKm, 0, maxReviewSlownessSKm):
		return badReview("slowness_s_km should be from 0 to %d", maxReviewSlownessSKm)
	}
	return nil
}

// apply returns a pick as the review leaves it, with its header's author and revision as they were. First is the time of its first revision.
func (v pickReview) apply(old *message.Pick, first time.Time) (*message.Pick, error) {
	p := *old
	if v.Time != nil {
		if v.Time.Sub(first).Abs() > maxReviewShift && v.Time.Sub(old.Time) != 0 {
			return nil, badReview("time should be within %g s of the original pick, at %s", maxReviewShift.Seconds(), first.UTC().Format(time.RFC3339Nano))
		}
		movePick(&p, v.Time.UTC().Round(time.Microsecond))
	}
	if v.BackazimuthDeg != nil || v.SlownessSKm != nil {
		if p.Channel != "" {
			return nil, badReview("a single station's pick has no back-azimuth or slowness")
		}
		steerPick(&p, v.BackazimuthDeg, v.SlownessSKm)
	}
	if !sameReviewValue(v.TimeErrorS, p.TimeErrorS) {
		p.TimeErrorS = cmp.Or(v.TimeErrorS, p.TimeErrorS)
	}
	p.Phase, p.Polarity = *cmp.Or(v.Phase, &p.Phase), *cmp.Or(v.Polarity, &p.Polarity)
	if v.Review == message.ReviewCorrected && p == *old {
		return nil, badReview("the correction changes nothing; to accept the pick as it is, review should be confirmed")
	}
	p.Review, p.Comment = v.Review, strings.TrimSpace(v.Comment)
	return &p, nil
}

// movePick drops what was measured at the old onset and does not hold at the new.
func movePick(p *message.Pick, to time.Time) {
	shift := to.Sub(p.Time).Abs()
	if shift == 0 {
		return
	}
	p.Time, p.TimeErrorS = to, nil
	if p.KnownAt.Before(to) {
		p.KnownAt = to
	}
	if shift > sameMotionShift {
		p.Polarity = ""
	}
	if shift > sameSignalShift {
		p.SNR, p.AmplitudeNmS, p.PeriodS, p.Semblance = nil, nil, nil, nil
	}
}

// steerPick drops what belongs to the old direction. Exports would prefer its calibrated values to the reviewer's.
func steerPick(p *message.Pick, backazimuthDeg, slownessSKm *float64) {
	old := *p
	if backazimuthDeg != nil && !sameReviewValue(backazimuthDeg, p.BackazimuthDeg) {
		p.BackazimuthDeg, p.BackazimuthErrorDeg = new(math.Abs(math.Mod(*backazimuthDeg, 360))), nil // JSON has a negative zero
	}
	if slownessSKm != nil && !sameReviewValue(slownessSKm, p.SlownessSKm) {
		p.SlownessSKm, p.SlownessErrorSKm = slownessSKm, nil
	}
	if p.SlownessSKm != nil && *p.SlownessSKm == 0 {
		p.BackazimuthDeg, p.BackazimuthErrorDeg = nil, nil
	}
	if *p != old {
		p.CorrectedBackazimuthDeg, p.CorrectedSlownessSKm, p.Semblance = nil, nil, nil
	}
}

func sameReviewValue(a, b *float64) bool { return a != nil && b != nil && *a == *b }
