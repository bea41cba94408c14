"""The least that any monitor must do: pull from LSL and tell the broker. The peer in `live`."""

import json
import sys

import paho.mqtt.client as paho
import pylsl


def main(name: str, port: int) -> None:
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.loop_start()
    [found] = pylsl.resolve_byprop("name", name)
    inlet, step, count = pylsl.StreamInlet(found), found.nominal_srate() / 4, 0
    while True:
        _, stamps = inlet.pull_chunk(1.0, min_samples=1, as_numpy=True)
        before, count = count, count + len(stamps)
        if count // step > before // step:
            payload = {"end_s": count // step / 4, "seq": int(count // step)}
            client.publish(f"eegmon/{name}/readings/relay", json.dumps(payload), qos=1)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
