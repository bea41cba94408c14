import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import paho.mqtt.publish
import pytest
import trustme

from eegmon.ward.feed import BrokerFeed
from sinks.mqtt.broker import Broker, BrokerSettings
from streamer.config.document import read_document
from tests import brokers, wards
from tests.commands import eegmon, refusal, started, write_config
from tests.support import wait_for

DEPLOY = Path(__file__).parents[2] / "deploy"
SIMULATOR = {"scenario": "burst_suppression", "channels": ["C3", "T3", "C4", "T4"], "speed": 100}
needs_mosquitto = pytest.mark.skipif(not brokers.MOSQUITTO, reason="Mosquitto is not installed")


@pytest.fixture
def deployed(tmp_path):
    """The shipped broker config and rules, on other paths and a loopback port."""
    authority = trustme.CA()
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    certificate = authority.issue_cert("127.0.0.1")
    certificate.cert_chain_pems[0].write_to_path(tmp_path / "broker.pem")
    certificate.private_key_pem.write_to_path(tmp_path / "broker.key")
    shutil.copy(DEPLOY / "mosquitto.acl", tmp_path)
    (tmp_path / "passwords").touch(0o600)
    for user in ("ward", "cot-1", "cot-2"):
        (tmp_path / user).write_text(f"{user}-secret\n")
        add = ["mosquitto_passwd", "-b", tmp_path / "passwords", user, f"{user}-secret"]
        subprocess.run(add, check=True)
    broker = brokers.Broker(tmp_path)
    config = (DEPLOY / "mosquitto.conf").read_text()
    config = config.replace("listener 8883", f"listener {broker.port} 127.0.0.1")
    for folder in ("/etc/mosquitto/eegmon", "/var/lib/mosquitto"):
        config = config.replace(folder, str(tmp_path))
    if os.geteuid() == 0:  # or Mosquitto would become a user who cannot read this folder
        config += "user root\n"
    (tmp_path / "mosquitto.conf").write_text(config)
    broker.url = f"mqtts://127.0.0.1:{broker.port}"
    with broker:
        yield broker


@needs_mosquitto
def test_a_cot_writes_only_its_own_topics_and_the_ward_only_reads(deployed, tmp_path):
    ca_file = tmp_path / "ca.pem"
    ward, cot = (
        deployed.subscribe(ca_file=ca_file, login=(user, f"{user}-secret"))
        for user in ("ward", "cot-2")
    )

    def publish(user, name):
        auth = user and {"username": user, "password": f"{user}-secret"}
        where = {"hostname": "127.0.0.1", "port": deployed.port, "tls": {"ca_certs": str(ca_file)}}
        paho.mqtt.publish.single(*wards.status(name), qos=1, auth=auth, **where)

    with pytest.raises(paho.mqtt.MQTTException, match="authori"):
        publish(None, "cot-1")
    for user, name in (("cot-1", "cot-2"), ("ward", "cot-2"), ("ward", "ward"), ("cot-1", "cot-1")):
        publish(user, name)
    assert [topic for topic, *_ in wait_for(lambda: ward.heard)] == ["eegmon/cot-1/status"]
    assert not cot.heard


@needs_mosquitto
def test_a_deployed_cot_is_followed_through_an_outage_a_freeze_and_a_kill(deployed, tmp_path):
    document = read_document(str(DEPLOY / "cot.yaml"))
    assert document["alarms"] == read_document("nicu")["alarms"]
    login = {"url": deployed.url, "ca_file": str(tmp_path / "ca.pem")}
    document["source"] = {"simulator": SIMULATOR}
    document["sinks"][0] |= login | {"password_file": str(tmp_path / "cot-1")}
    settings = BrokerSettings(**login, username="ward", password_file=tmp_path / "ward")
    with ExitStack() as stack:
        feed = stack.enter_context(BrokerFeed(Broker(settings)))
        config = write_config(tmp_path, **document)
        monitor = stack.enter_context(started("run", config, "--name", "cot-1", "--headless"))

        def shown(headline):
            return wait_for(lambda: [t for t in feed.refresh().tiles if t.headline == headline])[0]

        def alarm_names():
            return [line.name for line in shown("Burst suppression").alarm_lines]

        wait_for(lambda: alarm_names() == ["!!! Suppressed background"])
        deployed.kill()
        shown("Unknown")
        deployed.start()
        shown("Burst suppression")
        monitor.send_signal(signal.SIGSTOP)
        assert shown("LOST").last_alarms
    assert feed.ward.malformed == 0

    options = ["--ca-file", login["ca_file"], "--username", "ward", "--password-file"]
    options += [tmp_path / "ward", "--duration", 1, "--json"]
    state = json.loads(eegmon("ward", "--mqtt", deployed.url, *options).stdout)
    assert [(cot["name"], cot["state"]) for cot in state["cots"]] == [("cot-1", "lost")]


def test_a_missing_broker_and_a_password_in_the_address_are_explained():
    url = f"mqtt://127.0.0.1:{brokers.free_port()}"
    done = eegmon("ward", "--mqtt", url, "--headless", "--duration", 0.5, status=1)
    assert "NO BROKER" in done.stdout and "cannot reach" in done.stderr
    message = refusal("ward", "--mqtt", url.replace("//", "//ward:hunter2@"))
    assert "--password-file" in message and "hunter2" not in message


def test_the_demo_shows_simulated_cots_and_ends_on_ctrl_c():
    with started("demo", "ward", "--headless", "--duration", 60, stdout=subprocess.PIPE) as demo:
        assert any("SIMULATED demo-3 | Burst suppression" in line for line in demo.stdout)
        demo.send_signal(signal.SIGINT)
        assert "Traceback" not in demo.communicate()[1]
    assert demo.returncode == 0


@pytest.mark.skipif(not shutil.which("systemd-analyze"), reason="systemd is not installed")
def test_systemd_accepts_the_unit(tmp_path):
    unit = (DEPLOY / "eegmon@.service").read_text()
    path = tmp_path / "eegmon@cot-1.service"
    path.write_text(unit.replace("/opt/eegmon/bin/eegmon", sys.executable))
    done = subprocess.run(["systemd-analyze", "verify", path], capture_output=True, text=True)
    assert done.returncode == 0 and "eegmon" not in done.stderr, done.stderr
