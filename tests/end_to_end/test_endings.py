"""How a monitor starts and ends, and what others are told of it."""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from eegmon.ward.feed import BrokerFeed
from processors.records import Status
from sinks.mqtt.broker import Broker as Address
from sinks.mqtt.broker import BrokerSettings
from sinks.system.paths import former_state_folder
from tests.brokers import MOSQUITTO, Broker
from tests.commands import eegmon, started, write_config
from tests.end_to_end.test_faults import config_for, next_status
from tests.senders import BANDS, monitoring, outlet, streaming, unique
from tests.support import wait_for

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs signals and a terminal")
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")
SIMULATOR = {"simulator": {"channels": ["C3"], "speed": 20}}


def at_the_ward(broker):
    """The tile of a monitor that has ended."""
    with BrokerFeed(Address(BrokerSettings(url=broker.url))) as feed:
        ended = ("lost", "stopped")
        return wait_for(lambda: next((t for t in feed.refresh().tiles if t.state in ended), None))


@pytest.mark.parametrize(
    ("how", "state"), [("SIGINT", "stopped"), ("SIGTERM", "lost"), ("SIGHUP", "lost")]
)
def test_only_a_persons_stop_reads_stopped(tmp_path, broker, how, state):
    subscriber = broker.subscribe()
    with started("run", config_for("cot", tmp_path, broker, source=SIMULATOR)) as monitor:
        wait_for(lambda: subscriber.on("readings/bands"))
        monitor.send_signal(getattr(signal, how))
        assert monitor.wait() == 0
    assert at_the_ward(broker).state == state


def test_a_monitor_that_ends_on_an_error_is_lost_with_its_reason(tmp_path, broker):
    sender = outlet(name := unique("Surname"), ["O1"])
    eegmon(
        "run",
        config_for("cot", tmp_path, broker, signal={"channels": ["C3"]}),
        "--stream",
        name,
        status=2,
    )
    tile = at_the_ward(broker)
    assert tile.state == "lost" and "C3" in tile.detail and name not in tile.detail
    del sender


def test_a_service_waits_out_an_unusable_amplifier_and_takes_its_replacement(tmp_path, broker):
    name, subscriber = unique(), broker.subscribe()
    source = {"lsl": {"name": name, "wait_s": None}}
    config = config_for(name, tmp_path, broker, source=source, signal={"channels": ["C3"]})
    with started("run", config) as monitor:
        with streaming(name, labels=["O1"]):
            status = next_status(subscriber, lambda s: "C3" in " ".join(s["problems"]))
            next_status(subscriber, lambda s: s["alarms"]["no_signal"] == "active")
        with streaming(name, source_id="another"):
            assert wait_for(lambda: subscriber.on("readings/bands"))[0]["run"] != status["run"]
        assert monitor.poll() is None


@needs_mosquitto
def test_a_connection_that_timed_out_leaves_no_will_to_undo_a_stop(tmp_path):
    log = tmp_path / "broker.log"
    with Broker(tmp_path, "allow_anonymous true", f"log_dest file {log}") as broker:
        subscriber = broker.subscribe()
        with monitoring(source=SIMULATOR, sinks=[{"type": "mqtt", "url": broker.url}]) as heard:
            wait_for(lambda: subscriber.on("readings/bands"))
            broker.process.send_signal(signal.SIGSTOP)
            heard.status(lambda status: "does not answer" in " ".join(status.problems))
            seen = len(heard.of(Status))
            wait_for(lambda: len(heard.of(Status)) > seen + 10)  # a second attempt times out too
            broker.process.send_signal(signal.SIGCONT)
            heard.status(lambda status: not status.problems)
        assert at_the_ward(broker).state == "stopped"
        lines = [line for line in log.read_text().splitlines() if "eegmon" in line]
    ids = {word.rstrip(".") for line in lines for word in line.split() if word.startswith("eegmon")}
    assert 1 <= len(ids) <= 2  # the monitor's one id, and the ward's
    assert subscriber.on("/status")[-1]["stopped"]


def test_an_earlier_runs_backlog_is_sent_apart_also_from_where_the_first_release_kept_it(
    tmp_path, broker, monkeypatch
):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path / "state"))
    name, subscriber = unique("cot"), broker.subscribe()
    former = former_state_folder("outbox", f"{name} 127.0.0.1:{broker.port}")
    former.mkdir(parents=True)
    old = sqlite3.connect(former / "outbox-0.sqlite")
    old.executescript(
        "CREATE TABLE messages (id INTEGER PRIMARY KEY, topic TEXT, payload BLOB);"
        "CREATE TABLE seqs (topic TEXT PRIMARY KEY, run TEXT, next INTEGER);"
    )
    payload = json.dumps({"v": 1, "run": "before", "seq": 0}, separators=(",", ":")).encode()
    old.execute("INSERT INTO messages VALUES (1, ?, ?)", (f"eegmon/{name}/readings/bands", payload))
    old.commit()
    old.close()
    with monitoring(name=name, source=SIMULATOR, sinks=[{"type": "mqtt", "url": broker.url}]):
        present = wait_for(lambda: subscriber.on(f"{name}/readings/bands"))
    assert "before" not in {message["run"] for message in present}
    assert [m["run"] for m in subscriber.on(f"{name}/earlier/readings/bands")] == ["before"]
    assert list((tmp_path / "state" / "eegmon").glob("outbox-*/*.sqlite"))


def test_no_name_from_a_header_a_file_or_a_stream_is_passed_on(tmp_path, broker):
    person, subscriber = "Surname_Given_1987", broker.subscribe()
    np.random.default_rng(0).normal(0, 20, 1281).astype("<f4").tofile(tmp_path / "Family.eeg")
    header = [
        *("Brain Vision Data Exchange Header File Version 1.0", "[Common Infos]"),
        *(f"DataFile={person}.eeg", f"MarkerFile={person}.vmrk", "DataFormat=BINARY"),
        *("DataOrientation=MULTIPLEXED", "NumberOfChannels=2", "SamplingInterval=7812.5"),
        *("[Binary Infos]", "BinaryFormat=IEEE_FLOAT_32", "[Channel Infos]"),
        *("Ch1=C3,,1,uV", "Ch2=C4,,1,uV"),
    ]
    (file := tmp_path / "Family.vhdr").write_text("\n".join(header))
    config = config_for("cot", tmp_path, broker)
    assert person in eegmon("run", config, "--file", file, "--speed", 50).stderr
    with started("run", config, "--stream", person):
        next_status(subscriber, lambda status: "waiting for" in " ".join(status["problems"]))
    [run] = tmp_path.glob("runs/*")
    made = eegmon("report", run).stdout + eegmon("export", run).stdout
    passed_on = [Path(line).read_bytes() for line in made.splitlines()]
    passed_on += [payload for _, payload, *_ in subscriber.heard]
    assert sum(b"is missing" in content for content in passed_on) >= 3
    assert not [c for c in passed_on if b"Surname" in c or b"Family" in c]


def test_a_blocked_terminal_delays_neither_the_monitor_nor_its_end(tmp_path, broker):
    import pty

    (keyboard, terminal), subscriber = pty.openpty(), broker.subscribe()
    name = unique("cot")
    config = config_for(name, tmp_path, broker, source=SIMULATOR)
    os.write(keyboard, b"\x13")  # Ctrl-S
    with started(
        "run", config, **dict.fromkeys(("stdin", "stdout", "stderr"), terminal)
    ) as monitor:
        wait_for(lambda: subscriber.on("readings/bands"))
        eegmon("ack", name)
        wait_for(lambda: any(event["kind"] == "ack" for event in subscriber.on("/events")))
        next_status(subscriber, lambda status: status["state"] == "running")
        monitor.send_signal(signal.SIGINT)
        assert monitor.wait(30) == 0
    for end in (keyboard, terminal):
        os.close(end)


def test_a_read_only_install_with_no_home_starts(tmp_path, broker):
    """Nobody, not even root, can make a folder where a file has its name."""
    root = Path(__file__).parents[2]
    for package in ("eegmon", "streamer", "sinks", "processors", "config"):
        shutil.copytree(root / package, tmp_path / package, ignore=lambda *_: ["__pycache__"])
    for folder in {path.parent for path in tmp_path.rglob("*.py")}:
        (folder / "__pycache__").touch()
    sinks, subscriber = [{"type": "mqtt", "url": broker.url}], broker.subscribe()
    config = write_config(tmp_path, source=SIMULATOR, processors=[BANDS], sinks=sinks)
    env = {key: value for key, value in os.environ.items() if not key.startswith(("XDG", "NUMBA"))}
    eegmon("run", config, "--duration", 1, cwd=tmp_path, env=env | {"HOME": os.devnull})
    assert subscriber.on("readings/bands")


@needs_mosquitto
@pytest.mark.skipif(not shutil.which("openssl"), reason="needs openssl")
def test_the_manuals_certificates_pass_the_strict_check_of_python_3_13(tmp_path):
    import re
    import socket
    import ssl

    page = (Path(__file__).parents[2] / "docs" / "deployment.md").read_text()
    [recipe] = [block for block in re.findall(r"```sh\n(.*?)```", page, re.S) if "openssl" in block]
    subprocess.run(["sh", "-ec", recipe], cwd=tmp_path, check=True, capture_output=True)
    context = ssl.create_default_context(cafile=tmp_path / "ca.pem")
    context.verify_flags |= ssl.VERIFY_X509_STRICT | ssl.VERIFY_X509_PARTIAL_CHAIN
    files = (f"certfile {tmp_path}/broker.pem", f"keyfile {tmp_path}/broker.key")
    with (
        Broker(tmp_path, *files) as broker,
        socket.create_connection(("127.0.0.1", broker.port)) as plain,
        context.wrap_socket(plain, server_hostname="broker.example") as secured,
    ):
        assert secured.getpeercert()["subjectAltName"] == (("DNS", "broker.example"),)
