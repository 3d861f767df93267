"""The commands whose output a release is held to. Each runs in a fresh copy of its files."""

_MATRICES = "--sites field.csv --covariance covariance.csv"
_NETWORK = f"{_MATRICES} --costs costs.csv"
_DISCS = "--sites field.csv --targets targets.csv --sensing-radius 9 --radio-radius 12"
_HOUR = "--since 2024-03-01T06:00 --until 2024-03-01T07:00"

# The last command of each is the one that is compared.
EXACT = [
    "init new --sites sites.csv --base 02 --epoch 30",
    "firmware image --project office --id 3 --out 3.ihex",
    "init new; collect new --replay serial.rec",
    "init new; collect new --replay serial.rec; export new readings",
    "listen --replay serial.rec --count 40",
    "status office",
    "import new --sites sites.csv --readings readings.csv --links links.csv",
    "export office readings",
    f"export office receptions {_HOUR}",
    "export office links",
    "export office sites",
    "export office plan --plan 1",
    "export office plan --plan 2",
    "floor office floor.png --extent -1,-2,30,3",
    "fit office --channel temperature --until 2024-03-01T12:00 --jobs 1",
    f"predict office --using 01,05 {_HOUR}",
    "links office",
    "place office --quota 0.7 --jobs 1",
    "place office --budget 4 --forbid 03 --objective variance --jobs 1",
    f"place {_MATRICES} --sensors 6 --method greedy",
    f"place {_NETWORK} --quota 0.6 --method greedy-connect",
    f"place {_NETWORK} --budget 15 --method distance-weighted",
    "place --impact impacts.csv --sensors 3",
    "connect office --using 03,06",
    "connect --graph graph.stp",
    "curve office --sensors 2,3 --jobs 1",
    f"schedule {_MATRICES} --slots 3 --sensors 9 --method espass",
    f"schedule {_MATRICES} --slots 3 --sensors 9 --method gaps",
    "schedule office --slots 2 --sensors 4 --no-trees --jobs 1",
    "outbreaks village.inp --out out.csv --jobs 1",
    "move office 3 07 --since 2024-03-02",
    "push office 1 --timeout 0.1",
    "verify office",
    "report office --no-curve --jobs 1",
    "trials rig.toml --runs 1 --epochs 20 --jobs 1",
]

# A search may find another answer. Each names the key that judges it, and the better direction.
SEARCHES = {
    f"place {_MATRICES} --sensors 8 --spacing 6 --jobs 1": ("information", max),
    f"place {_NETWORK} --quota 0.7 --jobs 1": ("cost", min),
    f"place {_NETWORK} --quota 0.5 --method pspiel --jobs 1": ("cost", min),
    f"place {_NETWORK} --budget 15 --require s7 --jobs 1": ("information", max),
    f"schedule {_MATRICES} --slots 3 --sensors 9 --jobs 1": ("minimum", max),
    f"schedule {_NETWORK} --slots 2 --sensors 8 --quota 0.3 --jobs 1": ("lifetime_days", max),
    "schedule --impact impacts.csv --slots 2 --sensors 4 --jobs 1": ("minimum", max),
    f"cover {_DISCS} --partial --jobs 1": ("sensors", min),
    f"cover {_DISCS} --budget 5 --jobs 1": ("covered", max),
}

# What the dashboard answers under /api, and the query.
ROUTES = {
    "project": {},
    "live": {},
    "history": {"channel": "temperature"},
    "plan": {"plan": "002"},
    "deployment": {},
}
