# A hypnosis session: how alike pairs of electrodes are, and what has changed since the baseline.
# It does not measure depth. `eegmon check FILE` checks this file.

name: hypnosis                # shown on the screen, and used in MQTT topics

# Each starts at its button, at its key (F1, F2...) or at a marker with its name.
phases: [baseline, induction, deepening, suggestion, return]

# model: study/model.json     # from `eegmon study hypnotizability`; none comes with eegmon

source:
  lsl:
    # name: MyAmplifier       # needed when there is more than one EEG stream
    wait_s: 30                # how long to wait for the stream at the start

signal:
  # reference: average        # by default, as recorded; it changes every similarity
  check: adult                # keep blinks, muscle and loose electrodes out of the measures
  highpass_hz: 0.5
  lowpass_hz: 70
  notch_hz: [50, 60]          # mains; keep only your country's if you like
  resample_hz: 256            # wavelet levels, Higuchi's strides and the delay count samples

baseline:
  reject_uv: 500              # takes the place of the check under a baseline saved without it

processors:
  - type: quality             # the state of each electrode

  - type: similarity
    window_s: 90
    step_s: 45
    epoch_s: 5
    pairs: &pairs null        # the usual pairs that exist; or replace null with [[C3, C4], [F8, T6]]

  - type: similarity          # provisional: quicker and noisier, for the screen
    name: provisional
    window_s: 24
    step_s: 2
    epoch_s: 2
    early: true
    pairs: *pairs

  - type: bands
    window_s: 8
    step_s: 2
    spectral_peak: true

  - type: homogeneity         # has the spectrum changed since the baseline phase?
    window_s: 10
    step_s: 2
    baseline_marker: baseline # give this phase two minutes
    baseline_from_start: true # until it is set, the first baseline_s stand in
    baseline_s: 60
    range_hz: [1, 30]

  - type: rqa
    window_s: 2
    step_s: 2
    dimension: 3
    delay: 4                  # in samples
    radius: {sd: 0.5}

sinks:
  - type: dashboard           # without a display, a terminal view
    trend_s: 3600
  - type: mqtt
    url: mqtt://127.0.0.1:1883
    optional: true            # say nothing if this computer has never had a broker
  # - {type: table, path: features.csv}
  - type: recorder            # keeps the EEG, markers and readings; `eegmon review` opens them
    path: runs
