"""An LSL sender whose samples count the time, so that any loss or repeat can be read off them.

Arguments: the stream's name, the Unix time of sample 0, and a file that lists what was sent.
"""

import sys
import time
from pathlib import Path

import numpy as np

from sinks.lsl.library import describe_outlet, pylsl

RATE_HZ, CHUNK = 250, 5


def send(name: str, origin_utc: float, sent: Path) -> None:
    lsl = pylsl()
    info = lsl.StreamInfo(name, "EEG", 1, RATE_HZ, "double64", name)
    describe_outlet(info, [{"label": "C3", "unit": "microvolts"}], simulated="true")
    outlet = lsl.StreamOutlet(info)
    origin = lsl.local_clock() - (time.time() - origin_utc)
    count = round((lsl.local_clock() - origin) * RATE_HZ)
    with sent.open("a", buffering=1) as log:
        while True:
            counts = np.arange(count, count := count + CHUNK, dtype=float)
            time.sleep(max(0.0, origin + count / RATE_HZ - lsl.local_clock()))
            listening = outlet.have_consumers()
            outlet.push_chunk(counts[:, None], origin + counts[-1] / RATE_HZ)
            if listening:
                print(count - CHUNK, file=log)


if __name__ == "__main__":
    send(sys.argv[1], float(sys.argv[2]), Path(sys.argv[3]))
