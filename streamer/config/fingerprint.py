"""The settings that norms or a model were fitted under, so that no others pass for them."""

import json
from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import ValidationError

from processors.base import Settings
from processors.check.limits import without_former_default
from processors.electrodes import electrode_key
from processors.errors import InputError
from streamer.config.schema import Config, ProcessorEntry


def fingerprint(config: Config, processor_names: Iterable[str]) -> dict[str, Any]:
    """Each processor's type, settings and signal chain, as plain values."""
    names = set(processor_names)
    return {
        entry.name: {
            "type": entry.kind,
            "settings": _plain(entry.settings),
            "signal": _plain(entry.signal),
        }
        for entry in config.processors
        if entry.name in names
    }


def check_fingerprint(origin: str, saved: Mapping[str, Any], config: Config) -> None:
    """`InputError` names the first difference, after `origin`, the file that holds `saved`."""
    entries = {entry.name: entry for entry in config.processors}
    for name, then in saved.items():
        entry = entries.get(name)
        if entry is None or not isinstance(then, Mapping) or then.get("type") != entry.kind:
            difference = f"it was fitted with a processor '{name}' that this config lacks"
        else:
            difference = _difference(then, entry)
        if difference:
            raise InputError(
                f"{origin}: {difference}. Use the config it was fitted with, or fit it again."
            )


def _difference(then: Mapping[str, Any], entry: ProcessorEntry) -> str:
    for part, place, settings in (
        ("signal", f"{entry.name}.signal", entry.signal),
        ("settings", entry.name, entry.settings),
    ):
        try:
            # Validating fills in the defaults of settings that were added since.
            before = _plain(type(settings).model_validate(then.get(part)))
        except ValidationError:
            return f"it was fitted with settings of {place} that this eegmon does not know"
        for key, now in _plain(settings).items():
            if key == "outlier_sd" and key not in then[part]:
                continue  # the config yields to a model that is older than this setting
            if _comparable(key, before[key]) != _comparable(key, now):
                was, is_now = json.dumps(before[key]), json.dumps(now)
                return f"it was fitted with {place}.{key} = {was}, and this config has {is_now}"
    return ""


def _comparable(key: str, value: Any) -> Any:
    if key in ("channels", "reference") and isinstance(value, list):
        return sorted(electrode_key(str(name)) for name in value)
    return without_former_default({key: value})


def _plain(settings: Settings) -> dict[str, Any]:
    # These describe one amplifier or file. They do not change what the processor gets.
    return settings.model_dump(
        mode="json", by_alias=True, exclude={"unit", "fallback_channels", "rename"}
    )
