# One cot as a service. Copy it to /etc/eegmon/cot-1.yaml, and change each `cot-1` and the broker.
# It has the nicu preset's aEEG, quality, seizure screening and alarms.
# `eegmon init nicu` has the other features.

source:
  lsl:
    name: cot-1               # this cot's amplifier, so that it never takes a neighbour's
    wait_s: null

signal:
  channels: [C3-T3, C4-T4]
  fallback_channels: [[C3-P3, C4-P4], [P3-P4]]
  check: newborn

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
  - type: mqtt
    url: mqtts://broker.example:8883
    ca_file: /etc/eegmon/ca.pem
    username: cot-1
    password_file: /run/credentials/eegmon@cot-1.service/mqtt-password
  - type: recorder
    path: ~/runs              # /var/lib/eegmon/cot-1/runs
