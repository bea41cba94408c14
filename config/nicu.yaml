# The cot-side monitor: aEEG, signal quality, a seizure screening, maturation features and alarms.
# A research tool. It misses many seizures, and is not a certified medical device.

name: cot                     # shown on the screen, and used in MQTT topics

# infant:
#   age_weeks: 38             # postmenstrual age, shown beside the background class
#   norms: norms.json         # expected ranges, from `eegmon study maturation`

source:
  lsl:
    # name: MyAmplifier       # needed when there is more than one EEG stream
    wait_s: null              # wait for the amplifier for ever

signal:
  channels: [C3-T3, C4-T4]
  fallback_channels: [[C3-P3, C4-P4], [P3-P4]]    # for an amplifier that lacks those
  check: newborn
  highpass_hz: 0.5            # the screen's EEG starts with these filters
  lowpass_hz: 30
  notch_hz: [50, 60]

processors:
  - type: quality
    signal: &unfiltered {highpass_hz: null, lowpass_hz: null, notch_hz: null}

  - type: aeeg
    signal: *unfiltered
    # With `infant.age_weeks`: the longest usual inter-burst interval below each age. These are
    # recalled from the ACNS terminology of 2013. Check them against your unit's own.
    preterm_ibi_s: {30: 35, 34: 20, 37: 10}

  - type: seizure             # a research screening, whose silence rules out nothing
    signal: {channels: null}  # on every lead that the amplifier's electrodes allow

  # The maturation features, on epochs of 1,024 samples at 100 Hz.
  - type: bands
    <<: &epochs
      window_s: 10.24
      step_s: 10.24
      signal:                 # the paper's gate takes the place of the check
        {highpass_hz: 0.1, lowpass_hz: 30, notch_hz: null, resample_hz: 100, gate: true, check: null}
    estimator: butterworth
    bands: {d: [1.5, 3.5], t: [3.5, 7.5], a: [7.5, 13.5], b1: [13.5, 19.5], b2: [19.5, 25]}
    ratios:
      i1: (b1 + b2) / a
      i2: (b1 + b2) / t
      i3: t / a
      i4: (t + a) / d
      i5: t / (a + d)
      i6: (a + b1 + b2) / d
      i7: (t + a) / (a + b1 + b2)
      i8: t / (a + b1 + b2)
      i9: (t + a + d) / (b1 + b2)
      i10: (t + d) / (b1 + b2)
      i11: (t + d) / (a + b1 + b2)
      i12: a / (t + b1 + b2)
      i13: (a + b1 + b2) / (a + t)
      i14: (t + d) / a
      i15: a / (a + d + t)

  - {type: poincare, <<: *epochs}
  - {type: complexity, <<: *epochs, features: [higuchi, katz, sampen]}
  - {type: rqa, <<: *epochs, dimension: 3, delay: 4, radius: {sd: 0.2}}

  - type: asymmetry           # outside the gate, which would hide it during bursts
    window_s: 10.24
    step_s: 10.24

alarms:
  - id: suppression
    text: Suppressed background
    processor: aeeg
    feature: background
    labels: [burst_suppression, low_voltage, flat]
    delay_s: 60               # time for a dead lead to show itself as one
    clear_s: 60
    priority: high

  - id: seizure
    text: "Possible seizure: check raw EEG"
    processor: seizure.overall
    feature: suspected
    above: 0.5
    clear_s: 30
    priority: high

  - id: burden
    text: "Suspected discharges in over 12 min of the last hour"
    processor: seizure.overall
    feature: burden_min
    above: 12
    hysteresis: 1
    priority: high

  - id: preterm
    text: "Discontinuous, within the limit for this age"
    processor: aeeg
    feature: preterm
    above: 0.5
    delay_s: 60
    clear_s: 60
    priority: low

  - id: hidden
    text: "Background hidden: check raw EEG"
    kind: technical
    processor: aeeg
    feature: hidden_by
    labels: [discharge, heart, ventilator, breathing_or_pulse, muscle, movement]
    delay_s: 30
    clear_s: 60

  - id: check_raw_eeg
    text: "Rhythmic or narrow trace: check raw EEG"
    processor: aeeg
    feature: background
    labels: [unclassified]
    delay_s: 30
    clear_s: 60

  - id: lead_off
    text: Lead off
    <<: &technical {kind: technical, processor: quality, feature: signal, clear_s: 10}
    labels: [lead_off, railed]
    delay_s: 10
    blinds: true

  - id: electrode_off         # also those that only the seizure screening uses
    text: Electrode off or silent
    <<: *technical
    processor: quality.electrodes
    labels: [lead_off, railed, low_signal]
    delay_s: 30
    priority: low

  - id: screening_lost
    text: Screening has lost most leads
    kind: technical
    processor: seizure.overall
    feature: leads_share
    below: 0.5
    delay_s: 60
    clear_s: 10

  - id: low_signal
    text: "Low signal: check electrodes and infant"
    <<: *technical
    labels: [low_signal]
    delay_s: 54               # just before the aEEG withholds its class, at 60 s
    priority: high            # it may be the brain

  - id: mains
    text: "Mains interference: check electrodes"
    <<: *technical
    labels: [mains]
    delay_s: 120

  - id: movement
    text: "Lasting artifact: check electrodes and infant"
    <<: *technical
    labels: [movement]
    delay_s: 120
    priority: low

sinks:
  - type: dashboard
  - type: mqtt
    url: mqtt://127.0.0.1:1883
    optional: true            # say nothing if this computer has never had a broker
  - type: recorder            # keeps the EEG, readings and alarms; `eegmon review` opens them
    path: runs
