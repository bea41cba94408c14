"""The default preset on adults at rest, and closing their eyes. Added artifacts are simulated."""

import numpy as np

from benchmarks import artifacts
from benchmarks.evidence.running import (
    BASELINE_S,
    JUDGED_FROM_S,
    OVERALL,
    analyse,
    are_ok,
    flags,
    for_each,
    load,
    numbers,
    shares,
)
from processors.electrodes import electrode_key

FOUR_CHANNELS = ("F7", "F8", "P7", "P8")


def tables(folder):
    rest = shares(for_each(at_rest, folder.glob("rest/*.edf")))
    eyes = shares(for_each(closing_the_eyes, folder.glob("eyes/*.edf")))
    yield [["In the laboratory", "All 45", "Every second person"], *rest, *eyes]


def on_four_channels(names, rate_hz, samples):
    keys = list(map(electrode_key, names))
    rows = [keys.index(electrode_key(name)) for name in FOUR_CHANNELS]
    return analyse("default", ["homogeneity"], FOUR_CHANNELS, rate_hz, samples[rows])


def late(readings):
    return [reading for reading in readings if reading.end_s >= JUDGED_FROM_S]


def at_rest(path):
    names, rate_hz, samples = load(path)
    rng = np.random.default_rng(int(path.stem[-2:]))

    def run(x):
        return analyse("default", ("homogeneity", "bands"), names, rate_hz, x)

    clean = run(samples)
    off = int(rng.integers(len(names)))
    blinking = run(artifacts.with_blinks(rng, samples, names, rate_hz, BASELINE_S))
    clenching = run(artifacts.with_clenching(rng, samples, names, rate_hz, BASELINE_S))
    one_off = run(artifacts.with_detached(rng, samples, [off], rate_hz, BASELINE_S))
    all_off = run(artifacts.with_detached(rng, samples, range(len(names)), rate_hz, BASELINE_S))
    alpha, low, high = (numbers(clean["bands"], f"alpha{end}") for end in ("", "_low", "_high"))
    long_run = np.nanmean(alpha, axis=0)
    held = (low <= long_run) & (long_run <= high)
    return {
        "Rest called changed": flags(clean) == 1,
        "... with simulated blinks": flags(blinking) == 1,
        "... with simulated clenching": flags(clenching) == 1,
        "... with a simulated electrode off": flags(one_off) == 1,
        "... on four channels": flags(on_four_channels(names, rate_hz, samples)) == 1,
        "Band powers that are `ok` at rest": are_ok(clean["bands"]),
        "... 10 s after an electrode came off": are_ok(late(one_off["bands"]), [names[off]]),
        "... 10 s after all came off": are_ok(late(all_off["bands"])),
        "Verdicts 10 s after all came off": are_ok(late(all_off[OVERALL])),
        "Alpha's 95% interval holds the person's resting mean": held[~np.isnan(alpha)],
    }


def closing_the_eyes(path):
    names, rate_hz, samples = load(path)
    half = round(BASELINE_S * rate_hz)
    closing = analyse("default", ["homogeneity"], names, rate_hz, samples)
    opening = analyse("default", ["homogeneity"], names, rate_hz, np.roll(samples, half, axis=1))
    kept_open = np.hstack([samples[:, :half], samples[:, : half // 2]])
    events = analyse("hypnosis", ["homogeneity"], names, rate_hz, kept_open)["events"]
    ready = {name for event in events for name in event.data.get("channels", ())}
    return {
        "Closing the eyes called changed": flags(closing) == 1,
        "... on four channels": flags(on_four_channels(names, rate_hz, samples)) == 1,
        "Opening the eyes called changed": flags(opening) == 1,
        "People with a hypnosis baseline on every channel within 90 s": [ready == set(names)],
    }
