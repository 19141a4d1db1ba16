package textfile

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	const want = "# Gräfenberg, 49°N\n\nname: GRF\n"
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8":            unicode.UTF8,
		"UTF-8 marked":     unicode.UTF8BOM,
		"UTF-16LE marked":  unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE marked":  unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":         unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":         unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE marked":  utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"UTF-32BE marked":  utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		"UTF-32LE":         utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM),
		"UTF-32BE":         utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
		"Western European": charmap.Windows1252,
	} {
		for _, end := range []string{"\n", "\r\n", "\r", "\r\r\n"} {
			raw, err := saved.NewEncoder().String(strings.ReplaceAll(want, "\n", end))
			if err != nil {
				t.Fatal(err)
			}
			if got := Decode([]byte(raw)); string(got) != want {
				t.Errorf("%s with %q: got %q", name, end, got)
			}
		}
	}
}

func TestLegacyLineLeavesUnicodeLinesAlone(t *testing.T) {
	got := DecodeAs([]byte("Tromsø\n\xcc\xee\xf1\xea\xe2\xe0\n\x1a"), charmap.Windows1251)
	if want := "Tromsø\nМосква\n"; string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestReadRefusesWhatIsTooLargeOrNoFile(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "five")
	if err := os.WriteFile(path, []byte("abc\r\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	if got, err := Read(path, 5); err != nil || string(got) != "abc\n" {
		t.Errorf("at the limit: %q, %v", got, err)
	}
	for path, want := range map[string]string{path: "limit of 4 bytes", dir: "folder", path + "x": "fivex"} {
		if _, err := Read(path, 4); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: error %v lacks %q", path, err, want)
		}
	}
}

func FuzzDecode(f *testing.F) {
	for _, seed := range []string{"a\r\nb", "\xff\xfea\x00\r\x00", "\x00\x00\xfe\xff\x00", "\xe9\r"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, raw []byte) {
		before := bytes.Clone(raw)
		text := Decode(raw)
		if !utf8.Valid(text) || bytes.ContainsRune(text, '\r') || !bytes.Equal(raw, before) {
			t.Errorf("%q gave %q", before, text)
		}
	})
}
