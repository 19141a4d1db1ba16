package export

import (
	"strings"
	"testing"

	"rayn/message"
)

// reviewed is an earthquake whose picks were confirmed, corrected, renamed and rejected, and a rejected pick that is in no event.
func reviewed() []message.Message {
	good, late, misnamed := pick("good", "N.GOOD", "P", 12), pick("late", "N.LATE", "P", 13), pick("misnamed", "N.NAME", "P", 14)
	noise, lone := pick("noise", "N.NOISE", "P", 15), pick("lone", "N.NOISE", "P", 900)
	noise.SNR = new(3.0)
	quake := event("quake", "N", 10, good, late, misnamed, noise)
	for i := range quake.Arrivals {
		quake.Arrivals[i].ResidualS = new(0.5)
	}
	reject := func(p *message.Pick) { p.Review, p.Comment = message.ReviewRejected, "=a <lorry> & \x00" }
	return []message.Message{
		good, late, misnamed, noise, lone, quake,
		revised(good, message.AuthorManual, 1, func(p *message.Pick) { p.Review = message.ReviewConfirmed }),
		revised(late, message.AuthorManual, 1, func(p *message.Pick) { p.Review, p.Time = message.ReviewCorrected, at(12.625) }),
		revised(misnamed, message.AuthorManual, 1, func(p *message.Pick) { p.Review, p.Phase = message.ReviewCorrected, "S" }),
		revised(noise, message.AuthorManual, 1, reject), revised(lone, message.AuthorManual, 1, reject),
	}
}

func TestLocatorsGetCorrectedPicksAndNoRejectedOnes(t *testing.T) {
	for format, corrected := range map[Format]string{
		NLLoc: "20240101 0000  2.6250", HypoDD: "LATE       2.6250", CSV: "2024-01-01T00:00:02.625000Z", USGS: "2024-01-01T00:00:02.625Z",
	} {
		f := write(t, testOptions(format), reviewed()...)
		if text := f.text.String(); strings.Contains(text, "NOISE") || !strings.Contains(text, corrected) {
			t.Errorf("%s should have %q and no rejected pick:\n%s", format, corrected, text)
		}
		expect(t, f.notes, "picks left out because they were rejected: 2\n")
	}
	expect(t, write(t, testOptions(CSV), reviewed()...).columns("pick_id", "phase", "residual_s"), "good P 0.5;late P 0.125;misnamed S ;")
}

func TestARejectedPickDoesNotSplitARun(t *testing.T) {
	wrong := revised(pick("wrong", "N.A", "P", 2), message.AuthorManual, 1, func(p *message.Pick) { p.Review = message.ReviewRejected })
	text := write(t, testOptions(NLLoc), pick("b", "N.B", "P", 1), wrong, pick("a", "N.A", "P", 3)).text.String()
	if strings.Count(text, "\n\n") != 1 || strings.Count(text, "GAU") != 2 {
		t.Errorf("want one block of two picks, got\n%s", text)
	}
}

func TestQuakeMLMarksReviews(t *testing.T) {
	text := write(t, testOptions(QuakeML), reviewed()...).text.String()
	texts := func(path ...string) string {
		var found []string
		for _, n := range parseXML(t, text).all(path...) {
			found = append(found, n.Text)
		}
		return strings.Join(found, ";")
	}
	expect(t, texts("pick", "evaluationMode"), "manual;manual;manual;manual;manual")
	expect(t, texts("pick", "evaluationStatus"), "confirmed;reviewed;reviewed;rejected;rejected")
	expect(t, texts("pick", "comment", "text"), "=a <lorry> & \uFFFD;=a <lorry> & \uFFFD")
	expect(t, texts("arrival", "phase"), "P;P;S;P")
	expect(t, texts("arrival", "timeResidual"), "0.5;0.125;0.5")
	expect(t, texts("arrival", "timeWeight"), "0.0")
	expect(t, texts("amplitude"), "")
	if err := validate(t, text); err != nil {
		t.Error(err)
	}
}

func TestATableHasARowForEachMessage(t *testing.T) {
	messages := reviewed()
	quake, f := messages[5].(*message.Event), &file{t: t}
	table := NewTable(&f.text, testOptions(CSV))
	table.Pick(messages[10].(*message.Pick), nil)
	table.Pick(messages[7].(*message.Pick), quake)
	f.check(table.Flush())
	expect(t, f.columns("pick_id", "review", "comment", "residual_s", "event_id"), "lone rejected '=a <lorry> &    ;late corrected  0.125 quake;")

	f.text.Reset()
	table = NewTable(&f.text, Options{OnlyEvents: true})
	table.Event(revised(quake, message.AuthorDaemon, 2, func(e *message.Event) { e.Withdrawn, e.SameAs = true, "@other" }))
	f.check(table.Flush())
	expect(t, f.columns("id", "picks", "same_as", "withdrawn"), "quake 4 '@other true;")
}
