"""Damages each maker's export, with a seed: `python -m tests.fuzzing FOLDER [ROUNDS]`.

It has a process of its own, so that its memory and processor time can be capped. Any error but
`InputError` ends it. It prints how many files were read and how many refused.
"""

import gzip
import random
import resource
import sys
import zipfile
from collections import Counter
from pathlib import Path

from eegmon.offline.contents import summarise
from processors.errors import InputError
from streamer.files import open_recording
from streamer.lsl.settings import read_as_liblsl, scope_settings
from tests.exports import EXPORTS, bids, brainflow_unicorn, late_muselsl, nicolet, nihon_kohden

MEMORY_BYTES, SECONDS_PER_ROUND = 3 * 2**30, 5
PIECES = [*(bytes([byte]) for byte in b'"\n,:=[]-.\0\xff09'), b"", b"e300", b"9" * 14, b"nan"]


def damaged(data, chance):
    data = bytearray(data)
    for _ in range(chance.randint(1, 4)):
        at = chance.randrange(min(len(data), chance.choice([300, 1100, len(data)])) or 1)
        data[at : at + chance.choice([0, 1, 1, 8])] = chance.choice(PIECES)
    return bytes(data[: chance.choice([None, None, chance.randrange(len(data) + 1)])])


def damage(path, chance):
    """Inside the packing, where there is one, since a checksum would stop the rest."""
    if path.suffix == ".xlsx":
        with zipfile.ZipFile(path) as packed:
            parts = {name: packed.read(name) for name in packed.namelist()}
        with zipfile.ZipFile(path, "w") as packed:
            for name, data in parts.items():
                packed.writestr(name, damaged(data, chance) if "sheet1" in name else data)
    elif path.suffix == ".xdfz":
        path.write_bytes(gzip.compress(damaged(gzip.decompress(path.read_bytes()), chance), 1))
    else:
        path.write_bytes(damaged(path.read_bytes(), chance))


def lsl_settings(folder):
    (folder / "lsl_api.cfg").write_text(
        "[lab]\nSessionID = a\nKnownPeers = {b}\n[log]\nlevel = 0\n"
    )
    return folder / "lsl_api.cfg"


def is_read(path):
    try:
        if path.suffix == ".cfg":
            return "multicast" in scope_settings("machine", (), path) and bool(read_as_liblsl(path))
        recording = open_recording(path)
        assert summarise(recording)["duration_s"] == recording.duration_s
    except InputError:
        return False
    return True


def main(root, rounds=20):
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_BYTES,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_PER_ROUND * rounds,) * 2)
    outcomes = Counter()
    for write in (
        *EXPORTS,
        bids,
        brainflow_unicorn,
        late_muselsl,
        nicolet,
        nihon_kohden,
        lsl_settings,
    ):
        (folder := root / write.__name__).mkdir()
        path = write(folder)
        whole = {file: file.read_bytes() for file in sorted(folder.iterdir())}
        for seed in range(rounds):
            print(write.__name__, seed, file=sys.stderr)
            chance = random.Random(seed)
            damage(file := chance.choice(list(whole)), chance)
            outcomes[is_read(path)] += 1
            file.write_bytes(whole[file])
    print(outcomes[True], outcomes[False])


if __name__ == "__main__":
    main(Path(sys.argv[1]), *map(int, sys.argv[2:]))
