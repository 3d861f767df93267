-- When each epoch of network time began. Reports are keyed by that time, so a row never changes.

CREATE TABLE epochs (
    run       INTEGER NOT NULL, -- a numbering; a new one begins when a base counts afresh
    number    INTEGER NOT NULL,
    time      INTEGER NOT NULL UNIQUE,
    seconds   INTEGER NOT NULL,
    announced INTEGER NOT NULL DEFAULT 1, -- 0 if it passed unheard, and was dated from others
    PRIMARY KEY (run, number)
) WITHOUT ROWID;
CREATE INDEX announced_epochs ON epochs (run, number) WHERE announced;

-- Where each run stood when the base last spoke in it.
CREATE TABLE runs (
    run    INTEGER PRIMARY KEY,
    number INTEGER NOT NULL,
    turn   INTEGER NOT NULL UNIQUE -- highest for the run that the base is in now
);
