"""The boards that can be connected. None of them makes BrainFlow search a network."""

from dataclasses import dataclass

from processors.errors import InputError, suggest


@dataclass(frozen=True)
class PacketCounter:
    """How a board numbers its packets."""

    modulus: int
    step: int = 1
    samples: int = 1
    """How many samples share one number."""

    @property
    def period(self) -> int:
        """After how many samples the numbers repeat."""
        return self.modulus // self.step * self.samples


@dataclass(frozen=True)
class Board:
    title: str
    brainflow_name: str
    counter: PacketCounter | None
    """None if its numbers hide losses, or are not known to show them."""
    needs_port: bool = False
    needs_address: bool = False
    usual_electrodes: str = ""
    """For a board whose leads can be put anywhere, its maker's suggestion."""

    @property
    def is_simulated(self) -> bool:
        return not (self.needs_port or self.needs_address)


_CYTON = "Fp1, Fp2, C3, C4, P7, P8, O1, O2"
_DAISY = f"{_CYTON}, F7, F8, F3, F4, T7, T8, P3, P4"
_GANGLION = "Fp1, Fp2, T7, T8"
_OF_GANGLION = PacketCounter(100, samples=2)
_OF_MUSE = PacketCounter(2**16, samples=12)
BOARDS = {
    "muse-2": Board("Muse 2", "MUSE_2_BOARD", _OF_MUSE, needs_address=True),
    "muse-s": Board("Muse S", "MUSE_S_BOARD", _OF_MUSE, needs_address=True),
    "muse-s-athena": Board("Muse S Athena", "MUSE_S_ATHENA_BOARD", None, needs_address=True),
    "muse-2016": Board("Muse 2016", "MUSE_2016_BOARD", _OF_MUSE, needs_address=True),
    "cyton": Board("Cyton", "CYTON_BOARD", PacketCounter(256), True, usual_electrodes=_CYTON),
    "cyton-daisy": Board(
        "Cyton with Daisy",
        "CYTON_DAISY_BOARD",
        PacketCounter(256, step=2),
        needs_port=True,
        usual_electrodes=_DAISY,
    ),
    "ganglion": Board("Ganglion", "GANGLION_NATIVE_BOARD", _OF_GANGLION, False, True, _GANGLION),
    "ganglion-dongle": Board(
        "Ganglion with its dongle", "GANGLION_BOARD", _OF_GANGLION, True, True, _GANGLION
    ),
    "unicorn": Board("Unicorn", "UNICORN_BOARD", PacketCounter(2**32), needs_address=True),
    "brainbit": Board("BrainBit", "BRAINBIT_BOARD", None, needs_address=True),
    "synthetic": Board("Simulated board", "SYNTHETIC_BOARD", PacketCounter(256)),
}


def board_named(name: str) -> Board:
    """Return the board that `eegmon connect` knows by this name."""
    key = name.casefold().replace("_", "-").replace(" ", "-")
    key = {"daisy": "cyton-daisy"}.get(key, key)
    if key not in BOARDS:
        hint = suggest(key, BOARDS)
        raise InputError(f"there is no board '{name}'.{hint} The boards are {', '.join(BOARDS)}.")
    return BOARDS[key]
