-- The boards that have reported under each mote id. Motes of protocol 1 do not say.
CREATE TABLE mote_serials (
    mote   INTEGER NOT NULL,
    serial TEXT NOT NULL,    -- of the board's DS2411, as twelve hexadecimal digits
    latest INTEGER NOT NULL, -- the time of its newest status
    PRIMARY KEY (mote, serial)
);
