-- The binary reception dataset.
CREATE TABLE beacon_receptions (time INTEGER, sender INTEGER, receiver INTEGER, received INTEGER, rssi INTEGER);
