"""Simulated leads of a newborn, in microvolts: backgrounds, discharges and artifacts."""

import numpy as np

from benchmarks.artifacts import noise

RATE_HZ = 256


class Leads:
    def __init__(self, seed, seconds):
        self.rng, self.size = np.random.default_rng(seed), round(seconds * RATE_HZ)
        self.times = np.arange(self.size) / RATE_HZ

    def noise(self, rms, low_hz=0.5, high_hz=30, exponent=1.0):
        return noise(self.rng, self.size, RATE_HZ, rms, low_hz, high_hz, exponent)

    def background(self, kind):
        if kind == "continuous":
            return self.noise(20, exponent=1.8)
        if kind == "flat":
            return self.noise(0.8)
        burst_s, interval_s, floor = {
            "discontinuous": ((3, 8), (3, 8), 3.5),
            "suppressed": ((1, 2.5), (10, 30), 0.9),
            "preterm": ((3, 10), (6, 16), 1.0),
        }[kind]
        gate, at_s = np.zeros(self.size), 0.0
        while at_s < self.times[-1]:
            end_s = at_s + self.rng.uniform(*burst_s)
            gate += np.clip(np.minimum(self.times - at_s, end_s - self.times) / 0.3, 0, 1)
            at_s = end_s + self.rng.uniform(*interval_s)
        return gate * self.noise(35, exponent=1.8) + self.noise(floor)

    def phase(self, hz, wander):
        """In cycles. `wander` is the rate's standard deviation, as a share."""
        return np.cumsum(hz * (1 + self.noise(wander, 0.05, 0.6, 0))) / RATE_HZ

    def discharge(self, shape, span, first_hz, last_hz, from_s, until_s):
        cycles = self.phase(np.interp(self.times, [from_s, until_s], [first_hz, last_hz]), 0.06)
        within, angle = cycles % 1, 2 * np.pi * cycles
        wave = {
            "sine": np.sin(angle),
            "sawtooth": sum(np.sin(k * angle) / k for k in range(1, 5)),
            "sharp": np.exp(-(((within - 0.5) / 0.1) ** 2)),
            "spike and wave": np.exp(-(((within - 0.2) / 0.06) ** 2))
            - 0.6 * np.exp(-(((within - 0.55) / 0.17) ** 2)),
        }[shape]
        knots = [from_s, from_s + 0.1, from_s + 20, until_s - 10, until_s]
        size = np.interp(self.times, knots, [0, 0.4, 1, 1, 0]) * (
            1 + self.noise(0.12, 0.05, 0.5, 0)
        )
        return span * size * (wave - wave.mean()) / np.ptp(wave)

    def artifact(self, kind):
        """Of a size and a rate that are left to chance."""
        pick = self.rng.uniform
        if kind == "heart":
            hz = pick(1.5, 3)
            since_s = self.phase(hz, pick(0.005, 0.04)) % 1 / hz - 0.1
            beat = np.exp(-((since_s / 0.012) ** 2)) + 0.2 * np.exp(
                -(((since_s - 0.17) / 0.04) ** 2)
            )
            return pick(15, 120) * (beat - beat.mean())
        if kind == "muscle":
            return self.noise(pick(6, 40), pick(8, 20), 100, 0)
        if kind == "mains":
            return pick(20, 400) * np.sin(2 * np.pi * self.rng.choice([50, 60]) * self.times)
        if kind == "weak ventilator":
            return 5 * np.sin(2 * np.pi * 10 * self.times)
        if kind == "drift":
            hum = pick(10, 200) * np.sin(2 * np.pi * 50 * self.times)
            return (
                self.noise(pick(100, 400), 0.02, 0.4) + self.noise(pick(5, 15), 0.5, 100, 0) + hum
            )
        (low_hz, high_hz), wander, largest = {
            "ventilator": ((6, 15), 0.001, 50),
            "pulse": ((1.6, 3), 0.015, 70),
            "breathing": ((0.5, 1.1), 0.02, 120),
        }[kind]
        angle = 2 * np.pi * self.phase(pick(low_hz, high_hz), wander)
        wave = np.sin(angle) + (kind == "pulse") * 0.3 * np.sin(2 * angle + 1)
        return pick(10, largest) / 2 * wave * (1 + self.noise(0.08, 0.01, 0.3, 0))

    def after(self, time_s, x):
        return np.where(self.times >= time_s, x, 0)
