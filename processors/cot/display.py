"""How the aEEG is shown. The ward loads this, so it needs no numba."""

from collections.abc import Mapping

from processors.display import Display, Feature, Label, Lane
from processors.records import COLLECTING, HIDDEN, OK, Value

SPREAD = {
    "lowest": 0.0,
    "lower": 0.1,
    "lower_quartile": 0.25,
    "median": 0.5,
    "upper_quartile": 0.75,
    "upper": 0.9,
    "highest": 1.0,
}
"""The features that give the envelope's spread, each with the share of a step that is below it."""
CLASS_MARGINS = ("background_lower", "background_upper")
BACKGROUND = Feature(
    "background",
    (
        Label("continuous", concern=0),
        Label("discontinuous", concern=1),
        # A change among these three may be for the worse, whichever way it goes.
        Label("unclassified", "Check raw EEG", concern=2),
        Label("low_voltage", concern=2),
        Label("burst_suppression", concern=2),
        Label("flat", concern=3),
    ),
)
HIDDEN_BY = Feature(
    "hidden by",
    (
        Label("nothing"),
        *map(
            Label, ("movement", "muscle", "breathing_or_pulse", "ventilator", "heart", "discharge")
        ),
    ),
)
AEEG = Display(
    "aEEG",
    {
        "background": BACKGROUND,
        "lower": Feature("lower margin"),
        "upper": Feature("upper margin"),
        "suppression_ratio": Feature("share of time suppressed", form="share"),
        "ibi_s": Feature("inter-burst interval"),
        "hidden_by": HIDDEN_BY,
        "preterm": Feature("intervals are within the limit for this age", form="yes_no"),
    },
    (
        Lane("band", "lower", "upper"),
        Lane("labels", "background"),
        Lane("line", "suppression_ratio"),
    ),
    # Under these the trace is still the brain's, though there may be no class.
    trusted=(OK, COLLECTING, f"{HIDDEN}discharge"),
)


def class_margins(values: Mapping[str, Value]) -> tuple[Value, Value]:
    """Return the margins of the time that the class rests on, or else those of the latest step.

    The former are missing while the background is hidden, and in what the first release made.
    """
    lower, upper = CLASS_MARGINS if values.get(CLASS_MARGINS[0]) is not None else ("lower", "upper")
    return values.get(lower), values.get(upper)
