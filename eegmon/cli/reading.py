"""From the options that describe a recording to how it is read and analysed."""

from typing import TYPE_CHECKING, Any, NamedTuple

if TYPE_CHECKING:
    from streamer.config.schema import Config
    from streamer.inputs.recording import ReadOptions


class ReadingFlags(NamedTuple):
    """The options that say how to read a recording, as they were typed."""

    channels: str | None
    unit: str | None
    rate: float | None
    stream: str | None
    rename: str | None

    def read_options(self) -> "ReadOptions":
        from sinks.views.wording import split_list
        from streamer.inputs.recording import ReadOptions

        channels, rename = split_list(self.channels), split_list(self.rename)
        return ReadOptions(self.unit, channels, self.rate, self.stream, rename)

    def laid_over(self, document: dict[str, Any], name: str) -> tuple["Config", "ReadOptions"]:
        """The config `name` for work on files, which needs neither its source nor its sinks."""
        from eegmon.offline.analysis import config_for_files

        return config_for_files(document, name, self.read_options())
