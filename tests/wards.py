"""Messages of simulated cots, written as docs/outputs.md gives them."""

import json
import math

LEVELS = {"continuous": (8, 28), "discontinuous": (3.5, 24), "burst_suppression": (1.2, 40)}


def message(cot, levels, run="a", **fields):
    payload = {"v": 1, "run": run, "seq": 0, "time": "2026-03-01T09:30:10.004Z", **fields}
    return f"eegmon/{cot}/{levels}", json.dumps(payload).encode()


def status(cot, time_s=600.0, **fields):
    usual = {"state": "running", "stopped": False, "simulated": True, "speed": 1.0, "alarms": {}}
    return message(cot, "status", **usual | {"time_s": time_s} | fields)


def will(cot, run="a"):
    return message(cot, "status", run, state="offline", stopped=False)


def alarm(cot, priority="high", **fields):
    usual = {"id": "low", "state": "active", "acknowledged": False, "category": "physiological"}
    usual |= {"priority": priority, "message": "Suppressed background"}
    return message(cot, "alarms/low", **usual | fields)


def reading(cot, processor, end_s, step_s, values, **fields):
    channels = {name: {"quality": "ok", "values": values} for name in ("C3-T3", "C4-T4")}
    window = {"start_s": end_s - step_s, "end_s": end_s, "channels": channels}
    return message(cot, f"readings/{processor}", **window | fields)


def aeeg(cot, end_s=600.0, background="continuous", **fields):
    lower, upper = (uv * (1 + 0.2 * math.sin(end_s / 200)) for uv in LEVELS[background])
    values = {"lower": lower, "upper": upper, "background": background, "ibi_s": 2.0}
    return reading(cot, "aeeg", end_s, 15, values, **fields)


def quality(cot, end_s=600.0, signal="good"):
    return reading(cot, "quality", end_s, 2, {"signal": signal, "rms_uv": 12.0})


def history(number, until_s):
    cot = f"cot-{number + 1}"
    trend = [aeeg(cot, end_s, _background(number)) for end_s in range(15, until_s + 1, 15)]
    return [alarm(cot), status(cot, until_s), *trend]


def second(number, time_s):
    """What one cot says in one second."""
    cot, background = f"cot-{number + 1}", _background(number)
    alarms = {"low": "active" if background == "burst_suppression" else "normal"}
    return [
        status(cot, time_s, alarms=alarms),
        *[quality(cot, time_s)] * (time_s % 2 == 0),
        *[aeeg(cot, time_s, background)] * (time_s % 15 == 0),
    ]


def _background(number):
    return {2: "burst_suppression", 1: "discontinuous"}.get(number % 11, "continuous")
