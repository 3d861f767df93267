-- What the motes reported, and what they were told. Reports carry the time of their epoch.

-- As of each mote's latest report.
CREATE TABLE motes (
    id     INTEGER PRIMARY KEY,
    heard  INTEGER NOT NULL,
    parent INTEGER, -- NULL at the base, and until a mote has named one
    hops   INTEGER NOT NULL
);

-- A mote stands at a site until its next stay begins.
CREATE TABLE stays (
    mote  INTEGER NOT NULL,
    since INTEGER NOT NULL,
    site  INTEGER REFERENCES sites, -- NULL once another mote has taken its place
    PRIMARY KEY (mote, since)
) WITHOUT ROWID;

CREATE TABLE statuses (
    mote          INTEGER NOT NULL,
    time          INTEGER NOT NULL,
    epoch         INTEGER NOT NULL,
    joined        INTEGER NOT NULL, -- the time of the epoch; the counts start there
    version       INTEGER NOT NULL, -- of the command that it obeys
    role          TEXT NOT NULL,
    cost          REAL,             -- expected transmissions to the base
    samples       INTEGER NOT NULL,
    transmissions INTEGER NOT NULL, -- of batches, its own and others', retries included
    duplicates    INTEGER NOT NULL,
    dropped       INTEGER NOT NULL,
    uptime_s      INTEGER NOT NULL,
    radio_s       REAL NOT NULL,
    voltage       REAL,
    logged        INTEGER NOT NULL, -- readings in its log flash
    reset         TEXT NOT NULL,    -- why it last started
    PRIMARY KEY (mote, time, joined, version)
) WITHOUT ROWID;

CREATE TABLE commands (
    version INTEGER PRIMARY KEY,
    time    INTEGER NOT NULL, -- of the epoch in which it was issued
    content TEXT NOT NULL,    -- JSON
    plan    TEXT,             -- JSON of the plan that it puts in force
    failure TEXT              -- why the base did not take it
);

-- Runs of epoch numbers for which a mote's readings are stored. What lies between two is missing.
CREATE TABLE spans (
    mote  INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last  INTEGER NOT NULL,
    asked INTEGER NOT NULL DEFAULT 0, -- how often in vain, for the gap before this span
    PRIMARY KEY (mote, first)
) WITHOUT ROWID;

-- The three tables below give the binary reception dataset, without storing its many zeros.

CREATE TABLE beacons (
    time INTEGER NOT NULL,
    mote INTEGER NOT NULL,
    site INTEGER NOT NULL REFERENCES sites,
    PRIMARY KEY (time, mote)
) WITHOUT ROWID;

-- The mote listened throughout, and reported every beacon from the motes first to last.
CREATE TABLE listenings (
    time  INTEGER NOT NULL,
    mote  INTEGER NOT NULL,
    first INTEGER NOT NULL,
    last  INTEGER NOT NULL,
    site  INTEGER NOT NULL REFERENCES sites,
    PRIMARY KEY (time, mote, first)
) WITHOUT ROWID;

CREATE TABLE hearings (
    time   INTEGER NOT NULL,
    mote   INTEGER NOT NULL,
    sender INTEGER NOT NULL,
    rssi   INTEGER NOT NULL, -- dBm
    PRIMARY KEY (time, mote, sender)
) WITHOUT ROWID;

-- A pair needs the reports of both ends, for a 1 as for a 0. Otherwise lost reports would leave
-- out only zeros, and links would look better than they are.
CREATE VIEW beacon_receptions AS
SELECT listening.time, beacon.site AS sender, listening.site AS receiver,
       hearing.rssi IS NOT NULL AS received, hearing.rssi
FROM listenings AS listening
JOIN beacons AS beacon
    ON beacon.time = listening.time
    AND beacon.mote BETWEEN listening.first AND listening.last
    AND beacon.mote != listening.mote
LEFT JOIN hearings AS hearing
    ON hearing.time = listening.time AND hearing.mote = listening.mote
    AND hearing.sender = beacon.mote;
