package history

import (
	"context"
	"database/sql"
)

// session is a transaction that prepares each statement once. After an error it does nothing, and is rolled back.
type session struct {
	ctx        context.Context
	tx         *sql.Tx
	err        error
	statements map[string]*sql.Stmt
	classes    map[class]int64
}

func inSession(ctx context.Context, db *sql.DB, work func(*session) error) error {
	// Left to itself, database/sql would roll back in the background, and so outlast the lock on the file.
	return transact(context.WithoutCancel(ctx), db, func(tx *sql.Tx) error {
		s := &session{ctx: ctx, tx: tx, statements: map[string]*sql.Stmt{}, classes: map[class]int64{}}
		if err := work(s); s.err == nil {
			return err
		}
		return s.err
	})
}

// prepare returns nil after an error. The context is looked at between statements, all of which are short.
func (s *session) prepare(query string) *sql.Stmt {
	if s.err == nil {
		s.err = s.ctx.Err()
	}
	if s.err == nil && s.statements[query] == nil {
		s.statements[query], s.err = s.tx.Prepare(query)
	}
	if s.err != nil {
		return nil
	}
	return s.statements[query]
}

// exec returns the rowid of what it inserted, or zero if it changed nothing.
func (s *session) exec(query string, args ...any) (rowid int64) {
	statement := s.prepare(query)
	if statement == nil {
		return 0
	}
	var result sql.Result
	if result, s.err = statement.Exec(args...); s.err != nil {
		return 0
	}
	// Neither fails in this driver.
	if changed, _ := result.RowsAffected(); changed > 0 {
		rowid, _ = result.LastInsertId()
	}
	return rowid
}

// each scans every row into the same places, and calls take after each until that returns false.
func (s *session) each(query string, args, into []any, take func() bool) {
	statement := s.prepare(query)
	if statement == nil {
		return
	}
	var rows *sql.Rows
	if rows, s.err = statement.Query(args...); s.err != nil {
		return
	}
	defer rows.Close()
	for rows.Next() {
		if s.err = rows.Scan(into...); s.err != nil || !take() {
			return
		}
	}
	s.err = rows.Err()
}

// first scans the first row, and reports whether there is one.
func (s *session) first(query string, args []any, into ...any) (found bool) {
	s.each(query, args, into, func() bool {
		found = true
		return false
	})
	return found
}

func transact(ctx context.Context, db *sql.DB, work func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	if err := work(tx); err != nil {
		_ = tx.Rollback() // after some errors SQLite has already done so
		return err
	}
	return tx.Commit()
}
