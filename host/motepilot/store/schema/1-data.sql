-- What was measured where. Every time is in milliseconds since 1970, UTC.

CREATE TABLE sites (
    id   INTEGER PRIMARY KEY,  -- rises in the order of the user's file
    name TEXT NOT NULL UNIQUE, -- exactly as the user wrote it
    x    REAL,                 -- metres; NULL until the user says where the site is
    y    REAL,
    z    REAL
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
