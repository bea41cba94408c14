"""The seven sets of features that are compared."""

_LOW = {"delta": (0.1, 4.0), "theta": (4.0, 8.0), "alpha": (8.0, 13.0)}
_HIGH = {"beta1": (13.0, 15.0), "beta2": (15.0, 18.0), "beta3": (18.0, 30.0), "gamma": (30.0, 60.0)}
BANDS = _LOW | _HIGH
_SHAPE = ("entropy", "higuchi")

MAIN_SET = "f3"
"""The set that screens and reports show first."""
SETS = {
    "f1": ("energy", "entropy"),
    "f2": _SHAPE,
    "f3": (*_SHAPE, *_LOW),
    "f4": (*_SHAPE, *_HIGH),
    "f5": (*_SHAPE, *_LOW, *_HIGH),
    "f6": (*_LOW,),
    "f7": (*_HIGH,),
}
