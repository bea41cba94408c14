"""Prints the tables of docs/evidence.md: `python -m benchmarks.evidence [PART...]`.

It needs `EEGMON_RECORDINGS`, and takes about ten minutes on two cores.
"""

import os
import sys
from importlib import import_module
from pathlib import Path

PARTS = (
    *("screening", "newborns", "anaesthesia"),
    *("laboratory", "headset", "boards", "packets", "phases", "trials", "cost"),
)


def main(parts):
    if unknown := [part for part in parts if part not in PARTS]:
        sys.exit(f"There is no part {unknown[0]}. Choose from {', '.join(PARTS)}.")
    if "EEGMON_RECORDINGS" not in os.environ:
        sys.exit("Set EEGMON_RECORDINGS to the folder that docs/development.md describes.")
    folder = Path(os.environ["EEGMON_RECORDINGS"])
    for part in parts or PARTS:
        for header, *rows in import_module(f"benchmarks.evidence.{part}").tables(folder):
            print("|", " | ".join(header), "|")
            print("|" + "---|" * len(header))
            for row in rows:
                print("|", " | ".join(map(str, row)), "|")
            print(flush=True)


if __name__ == "__main__":
    main(sys.argv[1:])
