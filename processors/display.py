"""How a processor's readings are meant to be shown, as plain data.

The screens, the ward, the terminal and the report all draw from these declarations.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Literal, get_args

from processors.errors import InputError
from processors.records import CATEGORY, OK

LaneKind = Literal["line", "band", "labels", "marks"]
MOST_DEFAULT_LANES = 7


@dataclass(frozen=True)
class Label:
    """One value that a feature of the unit `CATEGORY` can have.

    Attributes:
        name: The value, as it stands in readings, tables and alarm rules.
        words: What people read. By default, the name with spaces and a capital.
        concern: Higher is worse. By default, its place among the feature's labels. An alarm
            sounds anew when it meets another label of the same or a higher concern.
        dead_lead: Whether the channel then gives no EEG, so that its aEEG class is withheld.
    """

    name: str
    words: str = ""
    concern: int | None = None
    dead_lead: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "words", self.words or self.name.replace("_", " ").capitalize())


@dataclass(frozen=True)
class Feature:
    """What one feature means.

    Attributes:
        words: A few words for people, such as "sample entropy". By default, its name.
        labels: For a category, each `Label` from the least concern to the most.
        unit: Filled in from the processor's `units`, so leave it out.
        form: `yes_no` for a number that is 0 or 1, or `share` for one that reads as a percentage.
    """

    words: str = ""
    labels: tuple[Label, ...] = ()
    unit: str = ""
    form: Literal["", "yes_no", "share"] = ""

    def label(self, name: str) -> Label:
        """The `Label` of this `name`; a plain one if it was not declared."""
        return next((label for label in self.labels if label.name == name), None) or Label(name)

    def concern(self, name: str) -> int | None:
        """The concern of the label of this `name`; None if it was not declared."""
        for place, label in enumerate(self.labels):
            if label.name == name:
                return place if label.concern is None else label.concern
        return None


@dataclass(frozen=True)
class Lane:
    """One strip of a trend.

    Attributes:
        kind: `line` for a number; `band` for the range between two numbers; `labels` for a
            coloured strip of a category; `marks` for a tick wherever a number is not zero.
        feature: The feature that is drawn. For a band, the lower one.
        upper: For a band, the upper feature.
    """

    kind: LaneKind
    feature: str
    upper: str = ""

    def __post_init__(self) -> None:
        if self.kind not in get_args(LaneKind) or bool(self.upper) != (self.kind == "band"):
            raise InputError(
                f"the lane of '{self.feature}' must be a line, labels or marks of one feature, "
                "or a band of two."
            )

    @property
    def features(self) -> tuple[str, ...]:
        """The names of the one or two features that it draws."""
        return (self.feature, self.upper) if self.upper else (self.feature,)


@dataclass(frozen=True)
class Display:
    """How a processor is shown. Everything is optional.

    Attributes:
        title: Its heading. By default, its type's name.
        features: A `Feature` for each feature's name, the most important first.
        lanes: Each `Lane` of its trend. By default, one for each of the first seven features.
        note: A sentence for the report's caption.
        research: If true, the cot-side screen shows it only when asked, and the ward does not.
        caveat: A warning that stands beside its lanes wherever they are shown.
        trusted: The qualities under which its values are shown as good. Others are drawn faint.

    Example:
        Display("Span", {"span": Feature("range of the signal")}, (Lane("line", "span"),))
    """

    title: str = ""
    features: Mapping[str, Feature] = field(default_factory=dict)
    lanes: tuple[Lane, ...] = ()
    note: str = ""
    research: bool = False
    caveat: str = ""
    trusted: tuple[str, ...] = (OK,)

    def completed(self, units: Mapping[str, str]) -> "Display":
        """Returns a copy that covers exactly the features in `units`, each with its unit."""
        features = {}
        for name in dict.fromkeys([*filter(units.__contains__, self.features), *units]):
            feature = self.features.get(name, Feature())
            features[name] = replace(feature, words=feature.words or name, unit=units[name])
        lanes = [
            lane
            for lane in self.lanes
            if all(name in units for name in lane.features)
            and all((units[name] == CATEGORY) == (lane.kind == "labels") for name in lane.features)
        ]
        for name in () if lanes else list(features)[:MOST_DEFAULT_LANES]:
            lanes.append(Lane("labels" if units[name] == CATEGORY else "line", name))
        return replace(self, features=features, lanes=tuple(lanes))


def lines(*features: str) -> tuple[Lane, ...]:
    return tuple(Lane("line", feature) for feature in features)


def in_words(**words: str) -> dict[str, Feature]:
    return {name: Feature(text) for name, text in words.items()}
