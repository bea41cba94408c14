"""Finds a board's serial port, and finds the same dongle again after it was unplugged."""

import os
import sys
from pathlib import Path

from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from processors.errors import InputError


class SerialPort:
    """One dongle. A port's name may go to another dongle, so a USB one is known by its serial."""

    def __init__(self, asked: str | None) -> None:
        """`asked` is a port's name or a dongle's serial; None for the only one that is there."""
        self._asked = asked
        self._serial = ""

    @property
    def address(self) -> str:
        """What names this dongle for good. It is known once `find` has worked."""
        return self._serial or self._asked or ""

    def find(self) -> str:
        """Return the name that the port has now, or raise `InputError` with the remedy."""
        dongles = usb_ports()
        if self.address in dongles:
            self._serial = self.address
        elif self._serial:
            raise InputError("its dongle is unplugged. Plug the same one in again.")
        elif self._asked:
            real = os.path.realpath(self._asked)
            same = (key for key, name in dongles.items() if name in (self._asked, real))
            self._serial = next(same, "")
        elif len(dongles) == 1:
            (self._serial,) = dongles
        else:
            raise InputError(_choose_among(dongles))
        name = dongles.get(self._serial) or self.address
        _check_access(name, dongles)
        return name


def usb_ports() -> dict[str, str]:
    """Return the name of each USB serial port, by its dongle's serial or else its socket."""
    ports = [port for port in comports() if port.vid is not None]
    serials = [port.serial_number for port in ports]

    def key(port: ListPortInfo) -> str:
        is_unique = port.serial_number and serials.count(port.serial_number) == 1
        return str(port.serial_number if is_unique else f"usb-{port.location or port.name}")

    return {key(port): port.device for port in ports}


def _choose_among(dongles: dict[str, str]) -> str:
    if not dongles:
        return "no dongle is plugged in. Plug it in, or name its port with --port."
    names = ", ".join(dongles.values())
    return f"several dongles are plugged in: {names}. Choose one with --port."


def _check_access(name: str, dongles: dict[str, str]) -> None:
    if sys.platform == "win32":  # its ports are no files
        return
    if not Path(name).exists():
        there = f" These are there: {', '.join(dongles.values())}." if dongles else ""
        raise InputError(f"there is no port {name}. Plug in the board's dongle.{there}")
    if not Path(name).is_char_device():
        raise InputError(f"{name} is no serial port. One is called like /dev/ttyUSB0.")
    if not os.access(name, os.R_OK | os.W_OK):
        raise InputError(
            f"you have no permission to use {name}. Run `sudo usermod -aG dialout $USER`, "
            "and log in again."
        )
