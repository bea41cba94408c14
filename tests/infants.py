"""Simulated newborn EEG for tests."""

from streamer.config.schema import SimulatorSettings
from streamer.simulator import Simulator


def electrodes(scenario, seconds, rate_hz=256, seed=0):
    """C3, C4, T3, T4, P3, P4 and Cz."""
    simulator = Simulator(SimulatorSettings(scenario=scenario, rate_hz=rate_hz, seed=seed))
    return next(simulator.chunks(round(seconds * rate_hz))).samples


def lead(scenario, seconds, rate_hz=256, seed=0):
    """C3-T3."""
    samples = electrodes(scenario, seconds, rate_hz, seed)
    return samples[0] - samples[2]
