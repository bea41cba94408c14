"""How the seizure screening is shown. The ward loads this, so it needs no numba."""

from collections.abc import Mapping

from processors.display import Display, Feature, Lane
from processors.records import Value

CAVEAT = (
    "A research screening. It misses many seizures, its false alarm rate is unknown, and its "
    "silence rules out nothing."
)
OVERALL_UNITS = {"suspected": "", "burden_min": "min", "score": "", "leads_share": ""}
OVERALL_UNITS |= {"leads": "", "screened_min": "min"}
COVERAGE = ("screened_min", "leads_share", "leads")
WHOLE_HEAD = Display(
    "Possible seizures",
    {
        "suspected": Feature("possible seizure", form="yes_no"),
        "burden_min": Feature("burden, last hour"),
        "score": Feature("highest score"),
        "screened_min": Feature("screened, last hour"),
        "leads_share": Feature("leads that can be screened", form="share"),
    },
    (Lane("marks", "suspected"), Lane("line", "burden_min")),
    caveat=CAVEAT,
)
LEADS = Display(
    "Seizure screening by lead",
    {
        "suspected": Feature("possible seizure", form="yes_no"),
        "score": Feature("score"),
        "rhythm_hz": Feature("rate"),
    },
    (Lane("marks", "suspected"), Lane("line", "score")),
    caveat=CAVEAT,
    research=True,
)


def none_suspected(values: Mapping[str, Value]) -> str:
    """Say that nothing was suspected, with the time and the leads that this rests on.

    Args:
        values: The values of the latest reading of `seizure.overall`.
    """
    found = [x for name in COVERAGE if isinstance(x := values.get(name), float | int)]
    if len(found) < len(COVERAGE):
        return "None suspected while screened"  # an earlier release did not count the time
    minutes, share, leads = found
    time = f"{int(minutes + 1e-6)} min" if minutes >= 1 else "<1 min"
    return f"None suspected in {time}, {share * leads:.0f} of {leads:.0f} leads"
