"""A config's norms and model: read, and refused if they were fitted under other settings."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from processors.electrodes import electrode_key
from processors.errors import InputError
from processors.maturation.norms import Norms
from processors.similarity.model import Model
from sinks.stored.model import read_model
from sinks.stored.norms import read_norms
from streamer.config.fingerprint import check_fingerprint
from streamer.config.schema import Config, SignalSettings


def _as_stored(config: Config, model: Model | None, norms: Norms | None) -> Config:
    """The config without `signal.check` wherever a stored file was made without it.

    The check changes the values, so they would no longer compare with what was stored.
    """
    entries, notes = {entry.name: entry for entry in config.processors}, []
    stored = {
        "model": model.fingerprint if model else {},
        "norms file": norms.fingerprint if norms else {},
        "baseline": config.saved_baselines or {},
    }
    for what, made in stored.items():
        changed = []
        for name in (name for name in made if name in entries and entries[name].signal.check):
            then = made[name].get("signal") if isinstance(made[name], Mapping) else None
            if isinstance(then, Mapping) and not then.get("check"):
                entry = entries[name]
                stand_in = entry.signal.reject_uv or config.baseline.reject_uv
                own = {"check": None, "reject_uv": then.get("reject_uv", stand_in)}
                entries[name] = replace(entry, signal=entry.signal.model_copy(update=own))
                changed.append(name)
        if changed:
            notes.append(
                f"The {what} was made without the signal check, so {' and '.join(changed)} "
                "will be computed as then, artifacts included. Make it anew to use the check."
            )
    return replace(config, processors=tuple(entries.values()), notes=tuple(notes))


def _with_outliers_as_fitted(config: Config, model: Model) -> Config:
    """The config with every epoch kept, if the model was fitted before outliers were left out.

    Leaving them out lowers a similarity by about 0.02, which the model would take for a finding.
    """
    entries, notes = [], list(config.notes)
    for entry in config.processors:
        made = model.fingerprint.get(entry.name)
        then = made.get("settings") if isinstance(made, Mapping) else None
        is_older = isinstance(then, Mapping) and "outlier_sd" not in then
        if is_older and entry.signal.check and getattr(entry.settings, "outlier_sd", None):
            entry = replace(entry, settings=entry.settings.model_copy(update={"outlier_sd": None}))
            notes.append(
                f"The model was fitted with outlying epochs included, so {entry.name} will be "
                "computed as then. Fit it anew to leave them out."
            )
        entries.append(entry)
    return replace(config, processors=tuple(entries), notes=tuple(notes))


def with_fixed_leads(config: Config, wanted: Sequence[str] = ()) -> Config:
    """The config without `fallback_channels`, since norms hold for one set of leads.

    If the `wanted` leads are among those, they take the place of `channels`.
    """

    def fixed(signal: SignalSettings) -> SignalSettings:
        keys = set(map(electrode_key, wanted))
        fitting = (x for x in signal.fallback_channels if set(map(electrode_key, x)) == keys)
        channels = next(fitting, signal.channels) if signal.channels else ()
        return signal.model_copy(update={"channels": channels, "fallback_channels": ()})

    entries = tuple(replace(entry, signal=fixed(entry.signal)) for entry in config.processors)
    return replace(config, signal=fixed(config.signal), processors=entries)


def _leads_of(norms: Norms) -> list[str]:
    made = next(iter(norms.fingerprint.values()), None)
    signal = made.get("signal") if isinstance(made, Mapping) else None
    channels = signal.get("channels") if isinstance(signal, Mapping) else None
    return list(map(str, channels)) if isinstance(channels, list) else []


def with_fitted(config: Config, given_model: Any) -> Config:
    """`given_model` is None, a path or, in a recorded run's config, the model itself."""
    if not isinstance(given_model, str | Path | dict | None):
        raise InputError(
            "`model` should be the path of a file from `eegmon study hypnotizability`."
        )
    norms = read_norms(config.infant.norms) if config.infant.norms else None
    model = None
    if given_model is not None:
        model = read_model(given_model if isinstance(given_model, dict) else Path(given_model))
    config = _as_stored(config, model, norms)
    if norms:
        config = with_fixed_leads(config, _leads_of(norms))
        check_fingerprint(str(config.infant.norms), norms.fingerprint, config)
    if model:
        name = "model" if isinstance(given_model, dict) else str(given_model)
        check_fingerprint(name, model.fingerprint, config)
        config = _with_outliers_as_fitted(config, model)
        kind = {entry.name: entry.kind for entry in config.processors}.get(model.processor)
        if model.processor not in model.fingerprint or kind != "similarity":
            raise InputError(f"{name} does not say what settings it was fitted with. Fit it again.")
    return replace(config, norms=norms, model=model)
