package history

// formatVersion is the file's user_version. A release that changes the tables raises it, and converts older files.
const formatVersion = 1

// applicationID spells RAYN, which tells a catalogue from another program's database.
const applicationID = 0x5241594e

// schema has two tables that matter, revisions and progress. The others follow from revisions.
// Times are microseconds since 1970, except that the stream's own stamp in progress has nanoseconds.
const schema = `
CREATE TABLE revisions (
	number   INTEGER PRIMARY KEY,
	id       TEXT NOT NULL,
	author   TEXT NOT NULL,
	revision INTEGER NOT NULL,
	body     TEXT NOT NULL,
	UNIQUE (id, author, revision)
);

-- The place in the stream, and how far a damaged file has been salvaged.
CREATE TABLE progress (
	sequence  INTEGER NOT NULL,
	stored_ns INTEGER NOT NULL,
	damaged   TEXT NOT NULL,
	salvaged  INTEGER NOT NULL
);
INSERT INTO progress VALUES (0, 0, '', 0);

-- A class is a combination of all that a search can ask for, other than time.
CREATE TABLE classes (
	class  INTEGER PRIMARY KEY,
	type   TEXT NOT NULL,
	site   TEXT NOT NULL,
	phases TEXT NOT NULL,
	hidden INTEGER NOT NULL,
	bin    INTEGER NOT NULL,
	UNIQUE (type, site, phases, hidden, bin)
);

-- The winning revision of each id. A pick has its event's magnitude.
CREATE TABLE winners (
	id         TEXT PRIMARY KEY,
	number     INTEGER NOT NULL,
	class      INTEGER NOT NULL,
	time_us    INTEGER NOT NULL,
	magnitude  REAL,
	changed_us INTEGER NOT NULL
) WITHOUT ROWID;
CREATE INDEX winners_by_class ON winners (class, time_us, id, magnitude, number);

-- The winning events without their lists, and the winning tags. Apart from the picks, a page of them takes few reads.
CREATE TABLE briefs (
	number INTEGER PRIMARY KEY,
	body   TEXT NOT NULL
);
CREATE TABLE tags (
	event  TEXT NOT NULL,
	id     TEXT NOT NULL,
	number INTEGER NOT NULL,
	PRIMARY KEY (event, id)
) WITHOUT ROWID;

-- What the winning events refer to, so that a reference can be followed backwards.
CREATE TABLE links (
	target TEXT NOT NULL,
	role   INTEGER NOT NULL,
	source TEXT NOT NULL,
	PRIMARY KEY (target, role, source)
) WITHOUT ROWID;
`

// role says what the target of a link is to its source. The values are stored.
type role int

const (
	// rolePick is a pick of an event, and roleFormerPick one of a withdrawn event.
	rolePick       role = 1
	roleFormerPick role = 2
	roleSameAs     role = 3
	// roleOrigin is an outside origin, which events of one earthquake share.
	roleOrigin role = 4
)
