-- What a collector needs in order to run unattended, and views for other programs.

-- The time of the epoch in which the mote's latest report came, however old that report was.
ALTER TABLE motes ADD COLUMN arrived INTEGER;
-- 0 until the base has been offered it. Until then, a mote with that version obeys something else.
ALTER TABLE commands ADD COLUMN sent INTEGER NOT NULL DEFAULT 1;

-- The collector rewrites this row twice a minute.
CREATE TABLE heartbeat (
    id           INTEGER PRIMARY KEY CHECK (id = 1),
    time         INTEGER NOT NULL, -- by the collector's clock, which on a rig is the rig's
    wall_time    INTEGER NOT NULL, -- the same moment by the computer's
    base_heard   INTEGER NOT NULL, -- or when a collector first listened for it
    base_silence INTEGER NOT NULL  -- milliseconds for which collectors have listened in vain
);

-- A row while the computer's clock disagrees with the count of epochs, which then keeps the time.
CREATE TABLE clock_step (
    id     INTEGER PRIMARY KEY CHECK (id = 1),
    since  INTEGER NOT NULL,
    offset INTEGER NOT NULL, -- the computer's time minus the network's
    epochs INTEGER NOT NULL  -- in a row that have shown this offset
);

-- The latest spell in which there were signs that two motes have this id.
CREATE TABLE id_clashes (
    mote    INTEGER PRIMARY KEY,
    since   INTEGER NOT NULL,
    latest  INTEGER NOT NULL,
    until   INTEGER NOT NULL, -- when it is over, unless another sign comes
    epochs  INTEGER NOT NULL, -- that had a sign
    parents TEXT NOT NULL     -- JSON: the motes through which such reports came
);

-- Readings under such an id. Nothing says which of the motes took them, so no site has them.
CREATE TABLE contested_readings (
    mote   INTEGER NOT NULL,
    time   INTEGER NOT NULL,
    counts TEXT NOT NULL, -- JSON, by channel
    PRIMARY KEY (mote, time, counts)
) WITHOUT ROWID;

-- Concerns that only the estimator or the MQTT client can see.
CREATE TABLE noted_concerns (
    kind    TEXT NOT NULL,
    subject TEXT NOT NULL,
    since   TEXT NOT NULL,
    message TEXT NOT NULL,
    remedy  TEXT NOT NULL,
    mote    INTEGER,
    site    TEXT,
    PRIMARY KEY (kind, subject)
) WITHOUT ROWID;

-- The last week's, for sites that had no reading at that time.
CREATE TABLE estimates (
    channel INTEGER NOT NULL REFERENCES channels,
    site    INTEGER NOT NULL REFERENCES sites ON DELETE CASCADE,
    time    INTEGER NOT NULL,
    mean    REAL NOT NULL,
    sd      REAL NOT NULL,
    PRIMARY KEY (channel, site, time)
) WITHOUT ROWID;

-- What is to be published, in the order in which it was committed.
CREATE TABLE outbox (
    id      INTEGER PRIMARY KEY AUTOINCREMENT,
    site    INTEGER NOT NULL REFERENCES sites ON DELETE CASCADE,
    time    INTEGER NOT NULL,
    mote    INTEGER,         -- of a reading, which stands for all of its channels
    channel INTEGER,         -- the next three are of an estimate
    mean    REAL,
    sd      REAL,
    late    INTEGER NOT NULL -- whether the site had a newer reading already
);

-- The last entry that the broker surely has. Until there is a row, nothing enters the outbox.
CREATE TABLE outbox_cursor (
    id        INTEGER PRIMARY KEY CHECK (id = 1),
    published INTEGER NOT NULL
);

-- What is left of beacons that were thinned. The period runs from `time` to just before `until`.
CREATE TABLE beacon_counts (
    time     INTEGER NOT NULL,
    until    INTEGER NOT NULL,
    sender   INTEGER NOT NULL REFERENCES sites,
    receiver INTEGER NOT NULL REFERENCES sites,
    received INTEGER NOT NULL,
    sent     INTEGER NOT NULL,
    PRIMARY KEY (time, sender, receiver)
) WITHOUT ROWID;

-- The tables may change with any version. These views keep their names and columns.

CREATE VIEW reading_history AS
SELECT readings.time AS time_ms, readings.time / 1000.0 AS time, sites.name AS site,
       channels.name AS channel, value, flag, mote
FROM channels CROSS JOIN sites
CROSS JOIN readings ON readings.channel = channels.id AND readings.site = sites.id;

CREATE VIEW estimate_history AS
SELECT estimates.time AS time_ms, estimates.time / 1000.0 AS time, sites.name AS site,
       channels.name AS channel, mean AS value, sd
FROM channels CROSS JOIN sites
CROSS JOIN estimates ON estimates.channel = channels.id AND estimates.site = sites.id;

CREATE VIEW mote_history AS
SELECT statuses.time AS time_ms, statuses.time / 1000.0 AS time, mote,
       (SELECT name FROM stays LEFT JOIN sites ON sites.id = site
        WHERE stays.mote = statuses.mote AND since <= statuses.time
        ORDER BY since DESC LIMIT 1) AS site,
       role, voltage, cost AS route_cost, uptime_s, radio_s
FROM motes CROSS JOIN statuses ON statuses.mote = motes.id;
