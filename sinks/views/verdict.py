"""Whether the spectrum has left its baseline: one word for the head, and the channels say where."""

import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from statistics import median

from processors.records import BASELINE, HEAD, OVERALL, Reading, Value
from sinks.views import colours, wording
from sinks.views.colours import Words
from sinks.views.electrodes import Spot
from sinks.views.history import History, LatestReading

MEANINGS: dict[Value, str] = {
    "same": "No change from the baseline was found",
    "scaled": "Power differs from the baseline",
    "reshaped": "Shape differs from the baseline",
}
FILLS: dict[Value, str] = {"same": colours.LINE, "scaled": "#6650b8", "reshaped": "#d3c4ff"}
_COLOURS: dict[Value, str] = {None: colours.MUTED, "same": colours.TEXT}


@dataclass(frozen=True)
class VerdictCard:
    verdict: Words
    meaning: str
    figures: Words
    """The test of the chosen channel alone."""
    progress: float | None
    """How much of the baseline has been learnt; None once that is over."""
    spots: dict[str, Spot]
    key: list[Words]
    caption: str


def verdict_card(history: History, processor: str, channel: str) -> VerdictCard:
    """Return the head's verdict from the `homogeneity` processor of this name."""
    own = head = history.latest_of(processor, channel)
    # A run of the first release has no verdict for the head, so the channel's stands in.
    if f"{processor}.{OVERALL}" in history.latest:
        head = history.latest_of(f"{processor}.{OVERALL}", HEAD)
    verdict = head.value("verdict")
    reading = history.latest.get(processor)
    done = float(reading.detail.get("progress", 1)) if reading else 1
    is_in_stretch = bool(reading and reading.detail.get("is_in_stretch"))
    is_learning = head.current and verdict is None and (done < 1 or is_in_stretch)
    word = str(verdict or "unknown")
    meaning = head.reason or MEANINGS.get(verdict) or wording.change(head.values)
    if meaning == wording.reason(BASELINE) and not history.reviewing:
        if is_learning and done >= 1:
            word = "baseline ready"
            meaning = "it has enough. Go on to the next phase when you like"
        elif is_learning:
            meaning = f"{meaning}: {math.floor(100 * done)}%"
        else:
            meaning = "the first comparison comes in a few seconds"

    # Among many channels, some differ by chance. They are lit only if the head has changed.
    is_lit = verdict not in ("same", None) or head is own
    spots = dict.fromkeys(reading.channels if reading else (), Spot("", "unknown"))
    if current := history.current(processor):
        for name, found in current.channels.items():
            if said := found.values.get("verdict"):
                spots[name] = Spot(FILLS[said if is_lit else "same"], str(said))
    judged = sum(bool(spot.fill) for spot in spots.values())
    counted = f"{judged} of {len(spots)} judged" if judged else ""
    return VerdictCard(
        Words(
            word.capitalize(),
            head.colour(_COLOURS.get(verdict, colours.ACCENT)),
        ),
        wording.capitalised(meaning),
        Words(_figures(own), own.colour(colours.MUTED)),
        done if is_learning else None,
        spots,
        [Words(str(said), fill) for said, fill in FILLS.items() if is_lit],
        wording.dotted(str(own.value("condition") or ""), counted),
    )


def gives_verdicts(features: Iterable[str], channels: Iterable[str]) -> bool:
    """Whether readings with these features and channels are verdicts for the whole head."""
    return HEAD in channels and "verdict" in features


def verdict_line(reading: Reading) -> str:
    """Return the head's verdict in one line; empty for any other reading."""
    if not gives_verdicts(reading.units, reading.channels):
        return ""
    head = reading.channels[HEAD]
    why = wording.reason(head.quality) or wording.change(head.values)
    return wording.dotted(f"Head: {head.values['verdict'] or 'unknown'}", why)


def changes(readings: Iterable[Reading]) -> str:
    """Return how often the head's verdict was a change, and the commonest changes in words."""
    judged = 0
    sizes_db: defaultdict[tuple[Value, Value, bool], list[float]] = defaultdict(list)
    for reading in readings:
        values = reading.channels[HEAD].values
        judged += values["verdict"] is not None
        if values["changed"] and isinstance(size_db := values["change_db"], float):
            sizes_db[values["band"], values["region"], size_db > 0].append(size_db)
    if not judged:
        return "No window had a verdict."
    said = [
        wording.change({"band": band, "region": region, "change_db": median(sizes)})
        for (band, region, _), sizes in sorted(sizes_db.items(), key=lambda x: -len(x[1]))[:3]
    ]
    share = sum(map(len, sizes_db.values())) / judged
    most = f" Most often: {'; '.join(said)}." if said else ""
    return f"Changed in {share:.0%} of the {judged:,} windows that had a verdict.{most}"


def _figures(latest: LatestReading) -> str:
    p, gain_db = map(latest.value, ("p", "gain_db"))
    if not (isinstance(p, float) and isinstance(gain_db, float)):
        return f"{latest.channel} alone: {latest.reason}" if latest.reading else ""
    chance = f"p = {p:.3f}"
    if not 0.001 <= p <= 0.999:
        chance = "p < 0.001" if p < 0.001 else "p > 0.999"
    return wording.dotted(f"{latest.channel} alone: {chance}", f"gain {gain_db:+.1f} dB")
