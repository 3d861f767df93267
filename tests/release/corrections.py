"""Results of the release that were wrong, and what each is now. The rest must be reproduced.

The release reckoned with the 5.1 µA that the mote's designers measured asleep, where real boards
draw 7.5 µA, and with cells that never discharge by themselves, where they lose up to 5 % a year.
"""

USABLE_MAH, CAPACITY_MAH = 1650, 2500
SLEEP_MA = 0.0075 - 0.0051
SELF_DISCHARGE_MA = 0.05 * CAPACITY_MAH / (365.25 * 24)


def _lifetime(days):
    return USABLE_MAH / 24 / (USABLE_MAH / 24 / days + SLEEP_MA + SELF_DISCHARGE_MA)


def _problems(problems):
    """Both chips fail at once on a supply below 2.2 V. The release blamed the sensors."""
    everything = "a failed sensor (temperature, humidity, light, total_light, voltage)"
    return ["low battery" if problem == everything else problem for problem in problems]


CORRECTED = {
    "problems": _problems,
    "lifetime_days": _lifetime,
    "measured_lifetime_days": _lifetime,
    "highest_current_ma": lambda current: current + SLEEP_MA,
}


def corrected(key, old):
    return CORRECTED[key](old) if key in CORRECTED and old is not None else old


# The release forgot every earlier epoch and allowed for no drift. By command, the keys whose right
# values are in test_estimates.py.
REPLACED = {
    "predict": {"mean", "sd"},
    "verify": {"predicted_error", "measured_error"},
    "curve": {"expected_error"},
}


def without(keys, value):
    if isinstance(value, dict):
        return {key: without(keys, item) for key, item in value.items() if key not in keys}
    return [without(keys, item) for item in value] if isinstance(value, list) else value
