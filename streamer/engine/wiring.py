"""Which of a source's channels make the leads that the user asked for."""

from collections.abc import Sequence

from processors.electrodes import electrode_key, is_ecg
from processors.errors import InputError
from processors.montages import Lead, Recorded, bipolar
from processors.records import SourceInfo
from streamer.config.schema import SignalSettings


def chosen_channels(settings: SignalSettings, source: SourceInfo) -> tuple[str, ...]:
    """`channels`, or else the first of `fallback_channels` that the source has in full."""
    if not (settings.channels and settings.fallback_channels):
        return settings.channels
    recorded = Recorded.of(source.channels)
    choices = (settings.channels, *settings.fallback_channels)
    for choice in choices:
        if all(map(recorded.lead, choice)):
            return choice
    raise InputError(
        f"{source.name} gives neither {', nor '.join(' and '.join(x) for x in choices)}. "
        + _choose_from(source)
    )


def leads_of(settings: SignalSettings, source: SourceInfo) -> tuple[str, ...]:
    """The channels that a montage is asked for; none stands for every EEG channel."""
    named = chosen_channels(settings, source)
    eeg = [name for name in named or (c.name for c in source.eeg) if not is_ecg(name)]
    ecg = [name for name in named if is_ecg(name)]
    if not eeg or (not settings.bipolar and settings.ecg == "named"):
        return named
    if settings.ecg == "always":
        ecg = ecg or [channel.name for channel in source.channels if is_ecg(channel.name)][:1]
    leads = [
        *(bipolar(eeg) if settings.bipolar else eeg),
        *(ecg if settings.ecg != "never" else ()),
    ]
    return () if not named and leads == eeg else tuple(leads)


class Wiring:
    """Which of a source's channels make each lead and the reference."""

    def __init__(
        self, source: SourceInfo, channels: Sequence[str], reference: Sequence[str]
    ) -> None:
        """Find the leads, or raise `InputError`.

        Args:
            source: What is recorded.
            channels: Electrodes or pairs. None stands for every EEG channel.
            reference: Empty for as recorded, `["average"]`, or the electrodes to average.
        """
        self.source = source
        self._recorded = Recorded.of(source.channels)
        eeg = [row for row, channel in enumerate(source.channels) if not channel.left_out]
        if not eeg and not channels:
            found = ", ".join(f"{c.name} ({c.left_out})" for c in source.channels[:12])
            raise InputError(
                f"{source.name} has no EEG channel, only: {found}. "
                "To use one anyway, name it in signal.channels."
            )
        self.channels = tuple(channels or (source.channels[row].name for row in eeg))
        self.leads = list(map(self._lead, channels) if channels else map(Lead, eeg))
        self.averaged = [name.casefold() for name in reference] == ["average"]
        if self.averaged and len(eeg) < 2:
            raise InputError(f"an average reference needs several channels; {source.name} has one.")
        good = [row for row in eeg if not source.channels[row].bad]
        self.reference = (good or eeg) if self.averaged else list(map(self._row, reference))
        self.rows = {row for lead in self.leads for row in lead if row is not None}

    @classmethod
    def of(cls, settings: SignalSettings, source: SourceInfo) -> "Wiring":
        return cls(source, leads_of(settings, source), settings.reference)

    @property
    def needs(self) -> list[Lead]:
        """The leads that the check must judge: its own, and each electrode of the reference."""
        return [*self.leads, *map(Lead, self.reference)]

    def _lead(self, name: str) -> Lead:
        if (lead := self._recorded.lead(name)) is None:
            absent = [part for part in name.split("-") if self._recorded.row(part) is None]
            raise self._missing(absent[0] if len(absent) == 1 else name)
        return lead

    def _row(self, name: str) -> int:
        if (row := self._recorded.row(name)) is None:
            raise self._missing(name)
        return row

    def _missing(self, name: str) -> InputError:
        source = self.source
        for channel in source.unread:
            if electrode_key(channel.name) == electrode_key(name):
                return InputError(f"channel {name} of {source.name} is unread: {channel.left_out}.")
        return InputError(f"{source.name} has no channel {name}. {_choose_from(source)}")


def _choose_from(source: SourceInfo) -> str:
    return (
        f"It has {', '.join(channel.name for channel in source.eeg or source.channels)}. "
        "Choose from these with --channels, or in the config's `signal`."
    )
