"""From a preset's name or a path to plain YAML values."""

import logging
from pathlib import Path
from typing import Any

from processors.errors import InputError, suggest
from sinks.system.decoding import code_page_doubt, read_text
from streamer.config.yaml_text import parse_yaml

log = logging.getLogger(__name__)

MAX_CONFIG_BYTES = 256 * 2**10

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the presets inside the package; a checkout has them beside it.
_PRESETS = _PACKAGE / "presets" if (_PACKAGE / "presets").is_dir() else _PACKAGE.parent / "config"


def preset_names() -> list[str]:
    return sorted(path.stem for path in _PRESETS.glob("*.yaml"))


def preset_path(name: str) -> Path:
    if name.casefold() not in preset_names():
        raise InputError(f"there is no preset '{name}'. {suggest(name, preset_names())}")
    return _PRESETS / f"{name.casefold()}.yaml"


def read_document(config: str) -> dict[str, Any]:
    """`config` is a path or, where no such file exists, a preset's name."""
    path = Path(config)
    if not path.is_file():
        if path.suffix or path.name != config:
            raise InputError(f"there is no config file {config}. `eegmon init default` makes one.")
        path = preset_path(config)
    try:
        document = parse_yaml(read_text(path, MAX_CONFIG_BYTES))
    except InputError as error:
        raise InputError(f"cannot read {config}: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{config} holds no settings. `eegmon init default` shows what they are.")
    if not repr(document).isascii() and (doubt := code_page_doubt(path)):
        log.warning("%s: %s", config, doubt)
    return document
