import asyncio
import json
import signal
import socket
import subprocess
import time
from datetime import datetime

import numpy as np
import pytest
import trustme

from processors.records import Reading
from sinks.commands import AddNote
from sinks.mqtt import payloads
from sinks.mqtt.broker import Broker as Address
from sinks.mqtt.broker import BrokerSettings
from sinks.mqtt.payloads import topic
from tests.brokers import MOSQUITTO, Broker
from tests.commands import started, write_config
from tests.senders import BANDS, monitoring
from tests.support import wait_for

SOURCE = {"simulator": {"channels": ["C3"], "speed": 20}}
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")


def publishing(url, **settings):
    return monitoring(name="cot", source=SOURCE, sinks=[{"type": "mqtt", "url": url, **settings}])


def test_readings_status_and_events_arrive_as_documented(broker):
    subscriber = broker.subscribe()
    with publishing(broker.url) as heard:
        heard.readings(3)
        heard.monitor.command(AddNote("a/# <b>"))
        wait_for(lambda: heard.events("note"))
    wait_for(lambda: any(status["stopped"] for status in subscriber.on("cot/status")))

    messages, readings = subscriber.on("eegmon/cot/readings/bands"), heard.of(Reading)
    assert [message["seq"] for message in messages] == list(range(len(readings)))
    first = messages[0]
    assert (first["v"], first["run"], first["simulated"]) == (1, heard.monitor.run, True)
    assert (first["start_s"], first["end_s"]) == (0, 2)
    assert first["channels"] == {
        "C3": {"quality": "ok", "values": readings[0].channels["C3"].values}
    }
    assert datetime.fromisoformat(first["time"]).timestamp() == pytest.approx(time.time(), abs=60)
    assert "a/# <b>" in [event["text"] for event in subscriber.on("eegmon/cot/events")]
    late = broker.subscribe("eegmon/cot/status")
    assert wait_for(lambda: late.on("status"))[0]["state"] == "offline"


def test_a_name_cannot_reach_into_other_topics():
    assert topic("a/#+", "status") == "eegmon/a%2F%23%2B/status"


def test_the_will_says_offline_when_the_monitor_is_killed(broker, tmp_path):
    subscriber = broker.subscribe()
    sinks = [{"type": "mqtt", "url": broker.url}]
    with started("run", write_config(tmp_path, source=SOURCE, processors=[BANDS], sinks=sinks)):
        wait_for(lambda: any(s["state"] == "running" for s in subscriber.on("status")))
    wait_for(lambda: subscriber.on("status")[-1]["state"] == "offline")
    assert subscriber.on("status")[-1]["stopped"] is False


@needs_mosquitto
def test_readings_wait_while_the_broker_freezes_dies_and_returns(tmp_path):
    settings = ["allow_anonymous true", "persistence true", f"persistence_location {tmp_path}/"]
    settings += ["autosave_interval 1", "autosave_on_changes true"]
    with Broker(tmp_path, *settings) as broker:
        subscriber = broker.subscribe(session="keeps-its-place")
        with publishing(broker.url) as heard:
            wait_for(lambda: subscriber.on("bands"))
            broker.process.send_signal(signal.SIGSTOP)
            heard.status(lambda status: "cannot reach" in " ".join(status.problems))
            broker.kill()
            count = len(heard.readings(1))
            heard.readings(count + 10)
            broker.start()
            wait_for(lambda: subscriber.on("bands")[-1]["seq"] > count + 10)
    seqs = list(dict.fromkeys(message["seq"] for message in subscriber.on("bands")))
    assert seqs == list(range(len(seqs)))
    sent_at = {
        m["seq"]: datetime.fromisoformat(m["time"]).timestamp() for m in subscriber.on("bands")
    }
    assert sent_at[count - 1] < subscriber.heard[-1][3] - 0.5


@pytest.fixture
def secure(tmp_path):
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(
        tmp_path / "s.pem"
    )
    subprocess.run(
        ["mosquitto_passwd", "-c", "-b", tmp_path / "users", "cot", "hunter2"], check=True
    )
    files = {"certfile": "s.pem", "keyfile": "s.pem", "password_file": "users"}
    with Broker(tmp_path, *(f"{key} {tmp_path / name}" for key, name in files.items())) as broker:
        yield broker, f"mqtts://127.0.0.1:{broker.port}", tmp_path / "ca.pem"


@needs_mosquitto
def test_tls_and_a_password_from_a_file(secure, tmp_path):
    broker, url, ca_file = secure
    subscriber = broker.subscribe(ca_file=ca_file, login=("cot", "hunter2"))
    (tmp_path / "secret").write_text("hunter2\n")
    with publishing(url, ca_file=ca_file, username="cot", password_file=tmp_path / "secret"):
        assert wait_for(lambda: subscriber.on("bands"))[0]["seq"] == 0
    assert not any(b"hunter2" in payload for _, payload, *_ in subscriber.heard)


@needs_mosquitto
@pytest.mark.parametrize(("trusted", "cause"), [(False, "TLS"), (True, "refused the login")])
def test_an_unknown_certificate_and_a_wrong_password_are_told_apart(
    secure, monkeypatch, caplog, trusted, cause
):
    _, url, ca_file = secure
    monkeypatch.setenv("EEGMON_MQTT_PASSWORD", "wrong-secret")
    with publishing(url, username="cot", ca_file=ca_file if trusted else None) as heard:
        said = " ".join(heard.status(lambda status: cause in " ".join(status.problems)).problems)
    assert ("TLS" in said, "refused the login" in said) == (not trusted, trusted)
    assert "wrong-secret" not in said + caplog.text


@pytest.mark.parametrize("text", ["Gr\xf6\xdfe \U0001f9e0", "half \udc80 a letter", '"\\\n\0'])
def test_any_text_and_number_survives_its_payload(text):
    numbers = [0.1 + 0.2, 5e-324, 1e22, -1.7976931348623157e308, 3.0, np.float64(1 / 3), None]
    payload = json.loads(payloads.encode("run", 7, {text: text, "numbers": numbers}).decode())
    assert payload == {"v": 1, "run": "run", "seq": 7, text: text, "numbers": numbers}


def test_an_attempt_that_is_cancelled_before_the_broker_answers_hangs_up():
    async def attempt(url):
        async with Address(BrokerSettings(url=url)).connection():
            pass

    async def cancelled(silent):
        task = asyncio.create_task(attempt(f"mqtt://127.0.0.1:{silent.getsockname()[1]}"))
        accepted, _ = await asyncio.to_thread(silent.accept)
        assert (await asyncio.to_thread(accepted.recv, 1000))[0] == 0x10  # CONNECT
        task.cancel()
        await asyncio.wait([task])
        return accepted, task

    with socket.create_server(("127.0.0.1", 0)) as silent:
        accepted, task = asyncio.run(cancelled(silent))
        with accepted:
            accepted.settimeout(10)
            assert accepted.makefile("rb").read() == b"\xe0\x00"  # DISCONNECT, and then the end
    assert task.cancelled()


@pytest.mark.parametrize("optional", [True, False])
def test_an_absent_broker_is_reported_if_it_was_asked_for_or_was_there(
    broker, monkeypatch, optional
):
    monkeypatch.setattr("sinks.mqtt.sink.USUAL_URL", broker.url)
    broker.kill()

    def is_reported(status):
        return any(problem.startswith("mqtt") for problem in status.problems)

    with publishing(broker.url, optional=optional) as heard:
        assert is_reported(heard.status(lambda status: status.time_s > 60)) != optional
        broker.start()
        subscriber = broker.subscribe()
        wait_for(lambda: subscriber.on("readings/bands"))
        broker.kill()
        heard.status(is_reported)
