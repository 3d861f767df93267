-- The ids that `flash` has given out.

CREATE TABLE roster (
    mote     INTEGER PRIMARY KEY,
    identity TEXT UNIQUE, -- a USB serial number or a URL; NULL for a mote with neither
    base     INTEGER NOT NULL
);
CREATE UNIQUE INDEX one_base ON roster (base) WHERE base;
