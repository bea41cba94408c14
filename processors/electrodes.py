"""Electrode names of the 10-20, 10-10 and 10-5 systems, however a source spells them."""

import math
import re
from functools import lru_cache
from typing import Literal

Side = Literal["left", "right"]

_SCALP_ROWS = (
    "N NFp Fp AFp AF AFF F FFC FFT FC FT FCC FTT C T CCP TTP CP TP CPP TPP P PPO PO POO O OI I"
)
_SCALP_PLACES = ["z", *(f"{number}{half}" for number in range(1, 11) for half in ("", "h"))]
# Ear lobes, mastoids, and the cerebellar, sphenoidal and nasopharyngeal pairs.
_OTHER_SITES = "A1 A2 M1 M2 Cb1 Cb2 Sp1 Sp2 Pg1 Pg2"
_SPELLING = {
    site.casefold(): site
    for site in (
        *(row + place for row in _SCALP_ROWS.split() for place in _SCALP_PLACES),
        *_OTHER_SITES.split(),
    )
}
_MODERN = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"}

# How far round the head from the nose each row of the 10-10 system ends.
_ROW_DEGREES = {
    **{"fp": 18, "af": 36, "f": 54, "fc": 72, "ft": 72, "c": 90, "t": 90},
    **{"cp": 108, "tp": 108, "p": 126, "po": 144, "o": 162, "i": 180},
}
EARS = frozenset(("a1", "a2", "m1", "m2"))
_BESIDE_THE_EARS = {"a1": "t9", "a2": "t10", "m1": "tp9", "m2": "tp10"}

_SIGNAL_TYPE = re.compile(r"^(eeg|pol|raw(?=[\s_:.-]))[\s_:.-]*", re.IGNORECASE)
_COMMON_REFERENCE = re.compile(
    r"[\s_:/-]+\(?(ref\d?|reference|le|ar|av|ave|avg|avr|car|g2|org)\)?$", re.IGNORECASE
)
_BETWEEN_SITES = re.compile(r"[-:/\u2013\u2212]")
_JOINED = re.compile(r"([a-z]+?(?:z|\d+h?))[ _]?([a-z]+(?:z|\d+h?))")  # as in C3M2
_PADDING = " \t\r\n\0"


def clean_name(label: str) -> str:
    """The usual spelling: `EEG FP1-Ref` is `Fp1`, and `EEG FPZ-CZ` is `Fpz-Cz`.

    T3 stays T3 and T7 stays T7. A label that names no electrode is only trimmed.
    """
    return "-".join(_sites(label)) or label.strip(_PADDING)


@lru_cache(maxsize=4096)
def electrode_key(name: str) -> str:
    """A key that is equal for every spelling of one site or pair, old (T3) or new (T7)."""
    sites = [_MODERN.get(site, site) for site in _sites(name)]
    return ("-".join(sites) or name.strip(_PADDING)).casefold()


def is_electrode(name: str) -> bool:
    """Whether this names one standard site. A pair does not."""
    return len(_sites(name)) == 1


def is_pair(name: str) -> bool:
    """Whether this names a derivation between two standard sites, such as `C3-T3`."""
    return len(_sites(name)) == 2


def is_ecg(name: str) -> bool:
    return bool(re.search("ecg|ekg", name, re.IGNORECASE))


def hemisphere(name: str) -> Side | None:
    """The side of a site or pair; None on the midline, across it, or for an unknown name."""
    sites = _sites(name)
    # Against an ear or a mastoid, as in C3-A2, the activity is the scalp electrode's.
    scalp = [site for site in sites if site.casefold() not in EARS]
    sides = {_side(site) for site in scalp or sites} - {None}
    return sides.pop() if len(sides) == 1 else None


def position(name: str) -> tuple[float, float] | None:
    """Where a site lies on a head seen from above; None for an unknown one.

    x runs from -1 at T3 to 1 at T4, and y from -1 at Fpz to 1 at Oz. A derivation lies at its
    first site.
    """
    site = electrode_key(name).partition("-")[0]
    found = re.fullmatch(r"([a-z]+?)(z|\d+)h?", _BESIDE_THE_EARS.get(site, site))
    if not found or found[1] not in _ROW_DEGREES:
        return None
    degrees, number = _ROW_DEGREES[found[1]], int(found[2].replace("z", "0"))
    out = 1.0 if number and found[1] in ("fp", "o") else (number + 1) // 2 / 4
    x = out * math.sin(math.radians(degrees)) * (-1 if number % 2 else 1)
    return x, (1 - out) * (degrees - 90) / 72 - out * math.cos(math.radians(degrees))


def _side(site: str) -> Side | None:
    if site.endswith("z"):
        return None
    return "left" if int(site.removesuffix("h")[-1]) % 2 else "right"


@lru_cache(maxsize=4096)
def _sites(label: str) -> tuple[str, ...]:
    """The one or two standard sites that make up the whole label, or none."""
    bare = _SIGNAL_TYPE.sub("", label.strip(_PADDING + "."))
    parts = _BETWEEN_SITES.split(_COMMON_REFERENCE.sub("", bare))
    folded = [part.strip(" ._").casefold() for part in parts]
    if len(folded) == 1 and folded[0] not in _SPELLING and (joined := _JOINED.fullmatch(folded[0])):
        folded = list(joined.groups())
    if len(folded) > 2 or not all(part in _SPELLING for part in folded):
        return ()
    return tuple(_SPELLING[part] for part in folded)
