"""Suggests the delay and dimension of an embedding, and says how each method answered.

`delay` is the first minimum of the mutual information, or else the lag at which the autocorrelation
falls to 1/e. `dimension` is the first with under 1% of false nearest neighbours, or else the one at
which the correlation dimension saturates.
"""

import math
from dataclasses import dataclass
from typing import Any

from eegmon.planning.segment import CleanSegment
from processors.errors import InputError
from processors.rqa.embedding_delay import (
    autocorrelation,
    autocorrelation_time,
    first_below,
    information_minimum,
)
from processors.rqa.embedding_dimension import FEW_FALSE, MAX_DIMENSION, neighbourhoods
from processors.rqa.settings import RqaSettings

MAX_LAG = 1000
_LEAST_STATES = 200
"""The default window is lengthened if it would hold fewer."""


@dataclass(frozen=True)
class EmbeddingPlan:
    values: dict[str, Any]
    """Plain JSON values, with None where a method has no answer."""
    lines: list[str]


def plan_embedding(stretch: CleanSegment) -> EmbeddingPlan:
    x, rate_hz = stretch.samples, stretch.rate_hz
    max_lag = min(MAX_LAG, len(x) // 8)
    by_correlation, by_information = (
        autocorrelation_time(x, max_lag),
        information_minimum(x, max_lag),
    )
    zero = first_below(autocorrelation(x, max_lag), 0)
    delay = by_information or by_correlation
    if delay is None:
        raise InputError(
            f"{stretch.channel} drifts: within {max_lag} samples its autocorrelation does not fall "
            "to 1/e and its mutual information has no minimum, so neither gives a delay. "
            "Use a bipolar pair, a high-pass filtered recording or a longer one."
        )
    highest = min(MAX_DIMENSION, len(x) // (2 * delay))
    found = neighbourhoods(x, delay, min(2 * delay, len(x) // 16), highest)
    unfolded = found.unfolded_at()
    saturated, level = found.saturation() or (None, None)
    dimension = unfolded or saturated or found.levelled_at()
    values = {
        "channel": stretch.channel,
        "rate_hz": rate_hz,
        "first_sample": stretch.start,
        "samples": len(x),
        "delay": delay,
        "dimension": dimension,
        "dimension_found": bool(unfolded or saturated),
        "delay_autocorrelation": by_correlation,
        "autocorrelation_zero": zero,
        "delay_mutual_information": by_information,
        "dimension_false_neighbours": unfolded,
        "dimension_saturation": saturated,
        "correlation_dimension": level and round(level, 3),
        "false_neighbours": [round(share, 4) for share in found.false_shares.tolist()],
        "correlation_slopes": [
            None if math.isnan(s) else round(s, 3) for s in found.slopes.tolist()
        ],
    }
    return EmbeddingPlan(values, _in_words(values, max_lag))


def _in_words(values: dict[str, Any], max_lag: int) -> list[str]:
    rate_hz, delay, dimension = values["rate_hz"], values["delay"], values["dimension"]
    shares, slopes = values["false_neighbours"], values["correlation_slopes"]

    def lag(key: str, otherwise: str) -> str:
        if (samples := values[key]) is None:
            return f"no answer: {otherwise} within {max_lag} samples"
        time = f" ({samples / rate_hz:.3g} s)" if rate_hz else ""
        return f"{samples} sample{'s' * (samples > 1)}{time}"

    unfolded = values["dimension_false_neighbours"] or (
        f"no answer: they never fall under {FEW_FALSE:.0%}"
    )
    saturated = "no answer: the correlation slope does not level off"
    if at := values["dimension_saturation"]:
        saturated = f"{at} (the correlation dimension is {values['correlation_dimension']:.2f})"
    where = f" at {rate_hz:g} Hz, from {values['first_sample'] / rate_hz:g} s" if rate_hz else ""
    lines = [
        f"{values['channel']}: {values['samples']:,} samples{where}, as recorded.",
        "",
        "Delay",
        f"  Autocorrelation time (1/e)   {lag('delay_autocorrelation', 'it stays higher')}",
        f"  Mutual information minimum   {lag('delay_mutual_information', 'no clear minimum')}",
        f"Dimension, at a delay of {delay}",
        f"  False nearest neighbours     {unfolded}",
        f"  Saturation                   {saturated}",
        "",
        "  Dimension        " + "".join(f"{k + 1:6}" for k in range(len(shares))),
        "  False, %         " + "".join(f"{100 * share:6.1f}" for share in shares),
        "  Correlation slope" + "".join("     -" if s is None else f"{s:6.2f}" for s in slopes),
        "",
    ]
    if not values["dimension_found"]:
        lines += [
            "Neither method finds a dimension, as is usual for noise and for most EEG.",
            f"{dimension} is only a working choice: beyond it, false neighbours stop falling.",
        ]
    window = ""
    needed = (dimension - 1) * delay + _LEAST_STATES
    if rate_hz and needed > RqaSettings().window_s * rate_hz:
        window = f", window_s: {math.ceil(needed / rate_hz)}"
    return [
        *lines,
        f"Suggested: delay {delay}, dimension {dimension}. The delay is for this sampling rate.",
        "  processors:",
        f"    - {{type: rqa, dimension: {dimension}, delay: {delay}{window}}}",
    ]
