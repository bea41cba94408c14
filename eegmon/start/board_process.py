"""Runs `eegmon connect` for the start window, and hears what it says."""

import subprocess
import sys
import threading
from collections.abc import Iterable
from contextlib import suppress

from eegmon.start.choices import Choices
from streamer.boards.catalogue import BOARDS


class BoardProcess:
    """BrainFlow needs a process of its own. It ends with this one, even after a crash."""

    def __init__(self, choices: Choices) -> None:
        self.stream = ""
        """The name of the board's stream, once it is sending."""
        self.said = f"Connecting the {BOARDS[choices.board].title}…"
        self.has_trouble = False
        given = {
            "--port": choices.board_port,
            "--address": choices.board_address,
            "--rename": choices.board_electrodes,
            "--scope": choices.scope,
        }
        options = [f"{flag}={value}" for flag, value in given.items() if value]
        options += [f"--peer={peer}" for peer in choices.peers]
        self._child = subprocess.Popen(
            [
                sys.executable,
                "-Xutf8",
                "-m",
                "eegmon",
                "connect",
                choices.board,
                "--for-window",
                *options,
            ],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            encoding="utf-8",
            errors="replace",
            start_new_session=True,  # Ctrl-C ends a run, and must leave the board connected
        )
        pipes = {self._hear_stream: self._child.stdout, self._hear_news: self._child.stderr}
        for hear, pipe in pipes.items():
            threading.Thread(target=hear, args=[pipe], name="board", daemon=True).start()

    def close(self) -> None:
        """End it, and wait until it has let go of its board."""
        assert self._child.stdin is not None
        self._child.stdin.close()
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(3)
        self._child.kill()
        self._child.wait()

    def _hear_stream(self, lines: Iterable[str]) -> None:
        for line in lines:
            self.stream = line.strip()

    def _hear_news(self, lines: Iterable[str]) -> None:
        for line in filter(None, map(str.strip, lines)):
            self.said = line.removeprefix("eegmon: ")
            self.has_trouble = line.startswith(("eegmon: ", "Waiting for"))
        if self._child.wait() and not self.has_trouble:
            self.said = "The board's driver has stopped. Connect the board again."
            self.has_trouble = True
