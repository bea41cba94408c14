# One cot as a service. Copy it to /etc/eegmon/cot-1.yaml, and change each `cot-1` and the broker.
# It has the nicu preset's aEEG, quality and alarms; `eegmon init nicu` has the other features.

source:
  lsl:
    name: cot-1               # this cot's amplifier, so that it never takes a neighbour's
    wait_s: null

signal:
  channels: [C3-T3, C4-T4]

processors:
  - type: quality
    signal: &unfiltered {highpass_hz: null, lowpass_hz: null, notch_hz: null}

  - type: aeeg
    signal: *unfiltered

alarms:
  - id: suppression
    text: Suppressed background
    processor: aeeg
    feature: background
    labels: [burst_suppression, low_voltage, flat]
    delay_s: 60               # time for a dead lead to show itself as one
    clear_s: 60
    priority: high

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
