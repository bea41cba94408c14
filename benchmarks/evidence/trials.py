"""The trials preset on a visual oddball task, recorded with a four-channel headband."""

import pandas
from scipy import stats

import eegmon

RARE, FREQUENT = "2", "1"
WINDOWS_S = {"From 200 to 400 ms": 0.2, "Before the stimulus": -0.3}


def tables(folder):
    runs = [eegmon.analyze(path, "trials", wide=True) for path in sorted(folder.glob("erp/odd*"))]
    curves = pandas.concat(runs).query("processor == 'trials.curves'")
    rows = [["Recurrence rate, rare against frequent stimuli", "Trials", "Welch's t"]]
    for words, start_s in WINDOWS_S.items():
        window = curves[(curves.latency_s - start_s).abs() < 0.01]
        rare, frequent = (window.rr[window.marker == marker] for marker in (RARE, FREQUENT))
        t = stats.ttest_ind(rare, frequent, equal_var=False).statistic
        rows.append([words, f"{len(rare)} and {len(frequent)}", f"{t:.1f}"])
    yield rows
