"""Electrode names of the 10-20, 10-10 and 10-5 systems, however a source spells them."""

import re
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

_SIGNAL_TYPE = re.compile(r"^(eeg|pol)[\s_:.-]*", re.IGNORECASE)
_COMMON_REFERENCE = re.compile(
    r"[\s_:/-]+\(?(ref\d?|reference|le|ar|av|ave|avg|avr|car|g2|org)\)?$", re.IGNORECASE
)
_BETWEEN_SITES = re.compile(r"[-:/\u2013\u2212]")
_PADDING = " \t\r\n\0"


def clean_name(label: str) -> str:
    """The usual spelling: `EEG FP1-Ref` is `Fp1`, and `EEG FPZ-CZ` is `Fpz-Cz`.

    T3 stays T3 and T7 stays T7. A label that names no electrode is only trimmed.
    """
    return "-".join(_sites(label)) or label.strip(_PADDING)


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


def hemisphere(name: str) -> Side | None:
    """The side of a site or pair; None on the midline, across it, or for an unknown name."""
    sites = _sites(name)
    # Against an ear or a mastoid, as in C3-A2, the activity is the scalp electrode's.
    scalp = [site for site in sites if site not in ("A1", "A2", "M1", "M2")]
    sides = {_side(site) for site in scalp or sites} - {None}
    return sides.pop() if len(sides) == 1 else None


def _side(site: str) -> Side | None:
    if site.endswith("z"):
        return None
    return "left" if int(site.removesuffix("h")[-1]) % 2 else "right"


def _sites(label: str) -> list[str]:
    """The one or two standard sites that make up the whole label, or none."""
    bare = _SIGNAL_TYPE.sub("", label.strip(_PADDING + "."))
    parts = _BETWEEN_SITES.split(_COMMON_REFERENCE.sub("", bare))
    folded = [part.strip(" ._").casefold() for part in parts]
    if len(folded) > 2 or not all(part in _SPELLING for part in folded):
        return []
    return [_SPELLING[part] for part in folded]
