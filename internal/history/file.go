package history

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"
)

// maxReaders bounds the searches that run at once, and with them the memory of their caches.
const maxReaders = 4

var errDamaged = errors.New("the catalogue is damaged")

// file is an open database. In WAL mode its readers never wait for its writer.
type file struct {
	writer, readers *sql.DB
	// identity and logIdentity tell the file and its log from others that take their names.
	identity, logIdentity fs.FileInfo
}

// connect returns a pool, which opens the file when it is first used. The path is absolute.
func connect(path, mode string, connections int, pragmas ...string) *sql.DB {
	query := url.Values{"mode": {mode}, "_pragma": append(pragmas, "busy_timeout(5000)")}
	if mode != "ro" {
		query.Set("_txlock", "immediate")
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(path), "/"), RawQuery: query.Encode()}
	db, _ := sql.Open("sqlite", address.String()) // only an unknown driver fails
	db.SetMaxOpenConns(connections)
	db.SetMaxIdleConns(connections)
	return db
}

func openFile(path string) (_ *file, err error) {
	if err := os.MkdirAll(filepath.Dir(path), 0o750); err != nil {
		return nil, err
	}
	empty, err := inspect(path)
	if err != nil {
		return nil, err
	}
	// A power cut may undo the last transactions, but with them the place in the stream, so they are read again.
	f := &file{
		writer:  connect(path, "rwc", 1, "journal_mode(WAL)", "synchronous(NORMAL)", "journal_size_limit(16000000)", "cache_size(-2000)"),
		readers: connect(path, "ro", maxReaders, "temp_store(MEMORY)"),
	}
	if empty {
		err = transact(context.Background(), f.writer, func(tx *sql.Tx) error {
			_, err := tx.Exec(fmt.Sprintf("%s PRAGMA application_id = %d; PRAGMA user_version = %d;", schema, applicationID, formatVersion))
			return err
		})
	} else {
		err = f.writer.Ping()
	}
	if err == nil {
		f.logIdentity, _ = os.Stat(path + "-wal") // there may be none
		f.identity, err = os.Stat(path)
	}
	if err != nil {
		return nil, errors.Join(err, f.close())
	}
	return f, nil
}

// inspect looks at a file without changing it, and reports whether its tables have yet to be made.
func inspect(path string) (empty bool, err error) {
	if _, err := os.Stat(path); errors.Is(err, fs.ErrNotExist) {
		return true, nil
	}
	db := connect(path, "ro", 1)
	defer db.Close()
	var application, version, tables int
	if err := errors.Join(db.QueryRow("PRAGMA application_id").Scan(&application), db.QueryRow("PRAGMA user_version").Scan(&version)); err != nil {
		return false, err
	}
	if application == applicationID && version > formatVersion {
		return false, fmt.Errorf("it has format %d, from a later release, and this one reads up to %d; run that release, or move the file away", version, formatVersion)
	}
	if err := db.QueryRow("SELECT count(*) FROM sqlite_schema").Scan(&tables); err != nil || tables == 0 {
		return true, err
	}
	if application != applicationID {
		return false, fmt.Errorf("%w: it is another program's database", errDamaged)
	}
	err = db.QueryRow(`SELECT sequence, EXISTS (SELECT 1 FROM revisions, classes, winners, briefs, tags, links) FROM progress`).Scan(new(int64), new(bool))
	if errors.Is(err, sql.ErrNoRows) || code(err) == codes.SQLITE_ERROR {
		err = fmt.Errorf("%w: %w", errDamaged, err)
	}
	return false, err
}

// close ends with the writer, which then moves the log's pages into the file.
func (f *file) close() error { return errors.Join(f.readers.Close(), f.writer.Close()) }

// isAt reports whether the file still has its name. SQLite would go on writing to one that was deleted.
func (f *file) isAt(path string) bool {
	now, err := os.Stat(path)
	return !errors.Is(err, fs.ErrNotExist) && (err != nil || os.SameFile(now, f.identity))
}

// removeLog follows the closing of a file that has lost its name. SQLite leaves the log then, and would apply it to the next file.
func (f *file) removeLog(path string) error {
	if now, err := os.Stat(path + "-wal"); err == nil && os.SameFile(now, f.logIdentity) {
		return os.Remove(path + "-wal")
	}
	return nil
}

// setAside renames a database and its log, and returns the new path.
func setAside(path string) (string, error) {
	aside := strings.TrimSuffix(path, ".db") + "-damaged-" + time.Now().UTC().Format("20060102T150405.000000") + ".db"
	for _, suffix := range []string{"-wal", "-shm", ""} {
		if err := os.Rename(path+suffix, aside+suffix); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return aside, nil
}

// code returns SQLite's primary result code, or zero for an error of another kind.
func code(err error) int {
	if e, ok := errors.AsType[*sqlite.Error](err); ok {
		return e.Code() & 0xff
	}
	return 0
}

func damaged(err error) bool {
	return errors.Is(err, errDamaged) || code(err) == codes.SQLITE_CORRUPT || code(err) == codes.SQLITE_NOTADB
}

// passing recognises the troubles of a disk that is full or busy. On some file systems a full one cannot even make the log's file.
func passing(err error) bool {
	c := code(err)
	return c == codes.SQLITE_FULL || c == codes.SQLITE_IOERR || c == codes.SQLITE_CANTOPEN || c == codes.SQLITE_BUSY || errors.Is(err, syscall.ENOSPC)
}
