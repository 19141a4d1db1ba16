package textfile

import (
	"bytes"
	"errors"
)

// CheckText returns an error that says what to do if a file starts as a workbook, an archive or a document does.
func CheckText(raw []byte) error {
	starts := func(mark string) bool { return bytes.HasPrefix(raw, []byte(mark)) }
	switch {
	case starts("PK\x03\x04"):
		return errors.New("the file is a workbook or is compressed: save the sheet as CSV, or unpack it first")
	case starts("\xd0\xcf\x11\xe0"):
		return errors.New("the file is a workbook: save the sheet as CSV")
	case starts("\x1f\x8b"), starts("\xfd7zXZ"), starts("\x28\xb5\x2f\xfd"):
		return errors.New("the file is compressed: unpack it first")
	case starts("%PDF-"), starts(`{\rtf`):
		return errors.New("the file is a formatted document: save it as plain text")
	}
	return nil
}
