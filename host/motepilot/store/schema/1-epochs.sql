-- When each epoch of network time began.

CREATE TABLE epochs (
    run     INTEGER NOT NULL, -- rises whenever the network starts counting afresh
    number  INTEGER NOT NULL,
    time    INTEGER NOT NULL,
    seconds INTEGER NOT NULL,
    PRIMARY KEY (run, number)
) WITHOUT ROWID;
CREATE INDEX epochs_by_time ON epochs (time);
