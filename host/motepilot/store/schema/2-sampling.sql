-- Motes that do not send a reading in every epoch.

ALTER TABLE statuses ADD COLUMN protocol INTEGER NOT NULL DEFAULT 1;
ALTER TABLE statuses ADD COLUMN measurements INTEGER; -- sent or not; NULL if that is `samples`

-- In every epoch strictly between two of its readings, the mote measured and found each watched
-- channel within its threshold of the first of the two.
CREATE TABLE unchanged (
    mote  INTEGER NOT NULL,
    since INTEGER NOT NULL,
    until INTEGER NOT NULL,
    PRIMARY KEY (mote, until)
) WITHOUT ROWID;
