-- What was measured where. Every time is in milliseconds since 1970, UTC.

CREATE TABLE sites (
    id        INTEGER PRIMARY KEY,
    name      TEXT NOT NULL UNIQUE, -- exactly as the user wrote it
    x         REAL,                 -- metres; NULL until the user says where the site is
    y         REAL,
    z         REAL,
    latitude  REAL,                 -- as they came, if x and y were projected from degrees
    longitude REAL,
    listed    INTEGER               -- rises in the order of the user's sites files; else NULL
);

-- The map from degrees to metres. One row if the sites came in degrees, else none.
CREATE TABLE projection (
    id         INTEGER PRIMARY KEY CHECK (id = 1),
    definition TEXT NOT NULL -- a PROJ string
);

CREATE TABLE channels (
    id   INTEGER PRIMARY KEY,
    name TEXT NOT NULL UNIQUE
);

CREATE TABLE readings (
    channel INTEGER NOT NULL REFERENCES channels,
    site    INTEGER NOT NULL REFERENCES sites,
    time    INTEGER NOT NULL,
    value   REAL,    -- NULL when flag says that there is none
    raw     INTEGER, -- the sensor's count; NULL for imported readings
    mote    INTEGER, -- NULL for imported readings
    flag    TEXT,    -- why the reading must stay out of fits; NULL for a good one
    PRIMARY KEY (channel, site, time)
) WITHOUT ROWID;

-- Link quality that came as a total, with no times.
CREATE TABLE imported_links (
    sender      INTEGER NOT NULL REFERENCES sites,
    receiver    INTEGER NOT NULL REFERENCES sites,
    probability REAL NOT NULL CHECK (probability BETWEEN 0 AND 1),
    received    REAL, -- both NULL if only the probability is known
    sent        REAL,
    PRIMARY KEY (sender, receiver)
) WITHOUT ROWID;

CREATE TABLE imported_receptions (
    time     INTEGER NOT NULL,
    sender   INTEGER NOT NULL REFERENCES sites,
    receiver INTEGER NOT NULL REFERENCES sites,
    received INTEGER NOT NULL CHECK (received IN (0, 1)),
    PRIMARY KEY (time, sender, receiver)
) WITHOUT ROWID;
