"""The rows of the tables."""

from collections.abc import Iterator, Mapping

from processors.records import CATEGORY, COLLECTING, OK, UNDEFINED, Event, Reading, Value

Row = tuple[Value, ...]

# Each column, and whether it holds numbers.
READING_COLUMNS = {
    "start_s": True,
    "end_s": True,
    "processor": False,
    "channel": False,
    "feature": False,
    "value": True,
    "label": False,
    "unit": False,
    "quality": False,
}
EVENT_COLUMNS = {"time_s": True, "duration_s": True, "kind": False, "text": False}


def reading_rows(reading: Reading) -> Iterator[Row]:
    """One row for each value. An empty value always has a reason in `quality`."""
    window = (reading.start_s, reading.end_s, reading.processor)
    units = {name: "" if unit == CATEGORY else unit for name, unit in reading.units.items()}
    for name, channel in reading.channels.items():
        for feature, value in channel.values.items():
            quality = channel.quality
            if value is None:
                quality = UNDEFINED if quality == OK else quality
            elif quality == COLLECTING:
                quality = OK
            number, label = (None, value) if isinstance(value, str) else (value, None)
            yield (*window, name, feature, number, label, units[feature], quality)


def event_row(event: Event) -> Row:
    return (event.time_s, event.data.get("duration_s"), event.kind, event.text)


class WideRows:
    """One row for each window and channel, with one column for each feature of any processor."""

    def __init__(self, units: Mapping[str, str]) -> None:
        self._features = list(units)
        self.columns = {
            name: READING_COLUMNS[name]
            for name in ("start_s", "end_s", "processor", "channel", "quality")
        }
        for name, unit in units.items():
            taken = name in self.columns or name == "file"
            self.columns[f"feature.{name}" if taken else name] = unit != CATEGORY

    def __call__(self, reading: Reading) -> Iterator[Row]:
        window = (reading.start_s, reading.end_s, reading.processor)
        for name, channel in reading.channels.items():
            yield (*window, name, channel.quality, *map(channel.values.get, self._features))
