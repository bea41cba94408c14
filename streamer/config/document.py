"""From a preset's name or a path to plain YAML values."""

from pathlib import Path
from typing import Any

import yaml

from processors.errors import InputError, suggest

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
        document = yaml.load(path.read_text(encoding="utf-8-sig"), _Loader)
    except OSError as error:
        raise InputError(f"cannot read {config}: {error.strerror}.") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{config}{line}: not valid YAML: {error.problem}.") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{config} is not a YAML text file: {error}") from None
    if not isinstance(document, dict):
        raise InputError(f"{config} holds no settings. `eegmon init default` shows what they are.")
    return document


class _Loader(yaml.SafeLoader):
    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        # PyYAML would keep the last of two equal keys, and silently lose the first.
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"'{key.value}' is set twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)
