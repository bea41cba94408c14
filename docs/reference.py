"""Writes the manual's reference from the code: `python docs/reference.py`.

In each of three pages, it replaces whatever follows `MARK`.
"""

import inspect
from collections import Counter
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, Literal, NamedTuple, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import eegmon
from eegmon.cli import app
from processors.alarms.rule import Rule
from sinks.stored.baseline import BaselineSettings
from streamer.config import schema
from streamer.config.registry import _BUILT_IN, find_type

MARK = "<!-- docs/reference.py writes the rest. -->\n"
SECTIONS = {
    "source.lsl": schema.LslSettings,
    "source.file": schema.FileSettings,
    "source.simulator": schema.SimulatorSettings,
    "signal": schema.SignalSettings,
    "baseline": BaselineSettings,
    "infant": schema.InfantSettings,
    "alarms": Rule,
}


class Entry(NamedTuple):
    """A setting."""

    name: str
    default: str
    meaning: str

    @property
    def label(self) -> str:
        return f"`{self.name}`" + f" ({self.default})" * bool(self.default)


def listing(groups: dict[str, list[Entry]]) -> Iterator[str]:
    """Each group under its heading. What several of them have is explained once, at the top."""
    everything = [entry for entries in groups.values() for entry in entries]
    uses = Counter((entry.name, entry.meaning) for entry in everything)
    defaults = {key: {x.default for x in everything if (x.name, x.meaning) == key} for key in uses}
    # Of several meanings of one name, only the commonest can be shared.
    usual = {name: meaning for (name, meaning), _ in reversed(uses.most_common())}
    shared = [key for key, count in uses.items() if count > 1 and usual[key[0]] == key[1]]
    common = {key: min(defaults[key]) if len(defaults[key]) == 1 else "" for key in shared}
    yield "## Shared settings"
    yield bullets([Entry(name, common[name, meaning], meaning) for name, meaning in shared])
    for heading, entries in groups.items():
        yield heading
        if own := [x for x in entries if (x.name, x.meaning) not in common]:
            yield bullets(own)
        labels = [
            f"`{x.name}`" if common[x.name, x.meaning] else x.label for x in entries if x not in own
        ]
        if labels:
            yield f"Shared: {', '.join(labels)}."


def bullets(entries: list[Entry]) -> str:
    return "\n".join(f"- {entry.label}: {entry.meaning}" for entry in entries)


def as_yaml(value: Any) -> str:
    if isinstance(value, BaseModel):
        value = value.model_dump(exclude_none=True)
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {as_yaml(x)}" for key, x in value.items()) + "}"
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(as_yaml, value))}]"
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:g}" if isinstance(value, float) else str(value)


def within(annotation: Any) -> Iterator[Any]:
    """The type, and every type that it is made of."""
    yield annotation
    for part in get_args(annotation):
        yield from within(part)


def settings_of(heading: str, model: type[BaseModel]) -> dict[str, list[Entry]]:
    """The model's settings, and then the keys of each that has some of its own."""
    groups = {heading: [setting(name, field) for name, field in model.model_fields.items()]}
    for name, field in model.model_fields.items():
        for part in within(field.annotation):
            if inspect.isclass(part) and issubclass(part, BaseModel):
                groups |= settings_of(f"### Keys of `{name}`", part)
    return groups


def setting(name: str, field: FieldInfo) -> Entry:
    if not field.description:
        raise ValueError(f"the setting {name} needs a line of documentation under it")
    default, meaning = field.get_default(), " ".join(field.description.split())
    literals = (part for part in within(field.annotation) if get_origin(part) is Literal)
    choices = [str(choice) for literal in literals for choice in get_args(literal)]
    if field.is_required():
        return Entry(name, "required", meaning)
    # The parts of a nested setting give their own defaults.
    has_parts = isinstance(default, BaseModel) and not default.model_fields_set
    is_unset = has_parts or default is None or default is False or default in ((), {}, "")
    return Entry(name, with_choices("" if is_unset else as_yaml(default), choices), meaning)


def with_choices(default: str, choices: Iterable[str]) -> str:
    others = ", ".join(choice for choice in choices if choice != default)
    if not others:
        return default
    return f"{default}; or {others}" if default else f"unset; or {others}"


def settings() -> Iterator[str]:
    groups = {}
    for name, model in SECTIONS.items():
        groups |= settings_of(f"## `{name}`", model)
    for section, kinds in _BUILT_IN.items():
        for kind in kinds:
            heading = f"## {section.removesuffix('s').capitalize()} `{kind}`"
            groups |= settings_of(heading, find_type(section, kind).settings_type)
    return listing(groups)


def commands_under(group: Any, words: str = "") -> Iterator[str]:
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands_under(command, f"{words}{name} ")
            continue
        arguments = [usage_of(x) for x in command.params if not x.opts[0].startswith("--")]
        yield f"- `{' '.join([words + name, *arguments])}`: {first_paragraph(command.help)}"


def usage_of(argument: Any) -> str:
    name = (argument.metavar or argument.name.upper()).replace("[", "").replace("]", "")
    return name if argument.required else f"[{name}]"


def commands() -> Iterator[str]:
    yield "\n".join(commands_under(typer.main.get_command(app)))


def first_paragraph(text: str) -> str:
    return " ".join(text.split("\n\n")[0].split())


def api() -> Iterator[str]:
    for title, is_class in (("Functions and constants", False), ("Classes", True)):
        names = [x for x in eegmon.__all__ if inspect.isclass(getattr(eegmon, x)) == is_class]
        yield f"{title}: {', '.join(f'`{name}`' for name in sorted(names))}."


def pages() -> dict[Path, str]:
    """What each page should hold."""
    found = {}
    writers = {"config": settings, "commands": commands, "python": api}
    for name, write in writers.items():
        path = Path(__file__).with_name(f"{name}.md")
        written, _ = path.read_text("utf-8").split(MARK)
        found[path] = written + MARK + "\n" + "\n\n".join(write()) + "\n"
    return found


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, "utf-8")
