package archive

import (
	"bytes"
	"os"
	"slices"
)

// appender adds records to one open day file, in as few writes as it can. Its buffers serve one file after another.
type appender struct {
	*counts
	*knownFile
	file *os.File

	// unwritten holds records that are in the index already. Of its number of records, fromVersion3 were repacked.
	unwritten             []byte
	records, fromVersion3 int
	// done counts the records that are written or were there.
	done int

	// read holds the bytes of readBlock, and the last repeat ended at readTo in them.
	read      []byte
	readBlock block
	readTo    int
}

// append stores the records that a file lacks. After an error the file's index is not to be used.
func (a *appender) append(file *os.File, k *knownFile, records []pending) error {
	*a = appender{counts: a.counts, knownFile: k, file: file, unwritten: a.unwritten[:0], read: a.read}
	for _, p := range records {
		held, err := a.holds(p)
		if err == nil && len(a.unwritten) >= blockBytes {
			err = a.flush()
		}
		switch {
		case err != nil:
			return err
		case held:
			a.drop(repeat, 1)
			a.done++
			continue
		case p.repacked:
			a.fromVersion3++
		}
		a.add(p.Header, a.size+int64(len(a.unwritten)), p.raw)
		a.unwritten, a.records = append(a.unwritten, p.raw...), a.records+1
	}
	return a.flush()
}

func (a *appender) flush() error {
	if a.records == 0 {
		return nil
	}
	if _, err := a.file.Write(a.unwritten); err != nil {
		_ = a.file.Truncate(a.size) // or else the next opening mends it
		return err
	}
	a.size, a.done = a.size+int64(len(a.unwritten)), a.done+a.records
	a.sizeBytes.Add(int64(len(a.unwritten)))
	a.written.Add(uint64(a.records))
	a.repacked.Add(uint64(a.fromVersion3))
	a.unwritten, a.records, a.fromVersion3 = a.unwritten[:0], 0, 0
	return nil
}

// holds reports whether the file has a record already. For one that follows on from the others it reads nothing.
func (a *appender) holds(p pending) (bool, error) {
	fromNs, toNs := spanNs(p.Header)
	sought := essence(p.Header, p.raw)
	for _, b := range slices.Backward(a.blocks) {
		if b.fromNs > fromNs || b.toNs < toNs {
			continue
		}
		if err := a.load(b); err != nil {
			return false, err
		}
		// Repeats mostly come in the order in which they were stored.
		for _, from := range [...]int{a.readTo, 0} {
			if i := bytes.Index(a.read[from:], sought); i >= 0 {
				a.readTo = from + i + len(sought)
				return true, nil
			}
		}
	}
	return false, nil
}

func (a *appender) load(b block) error {
	if b == a.readBlock {
		return nil
	}
	if err := a.flush(); err != nil {
		return err
	}
	n := int(b.end - b.offset)
	a.read, a.readBlock, a.readTo = slices.Grow(a.read[:0], n)[:n], b, 0
	_, err := a.file.ReadAt(a.read, b.offset)
	return err
}
