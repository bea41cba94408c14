"""Every number that steers the seizure screening, with its unit, its origin and its meaning."""

from processors.number_table import METHOD, REAL, SIMULATED, entry

_DEFINITION = "J Clin Neurophysiol 2012, 29:441"

# fmt: off

RATE_HZ = entry(64, "Hz", METHOD,
    "Leads are searched at this rate.")
BAND_HZ = entry((0.4, 20.0), "Hz", METHOD,
    "They are filtered to this band.")

# The likeness of one wave
EMPHASIS = entry(0.9, "", REAL,
    "This share of the previous sample is taken off, so that slow background counts for less.")
WAVE_S = entry(1.0, "s", REAL,
    "A wave is this much signal around the steepest point of a second.")
SLOW_WAVE_S = entry((0.25, 2.75), "s", SIMULATED,
    "A wave that still matches itself this much later is a mere slope, and takes this much signal.")
STEEPNESS_S = entry(0.07, "s", REAL,
    "Steepness is averaged over this time either side.")
LOOK_BACK_S = entry(6.0, "s", REAL,
    "A wave is compared with all signal up to this long before it.")
REPEATS = entry(3, "", REAL,
    "Its likeness is the mean of this many best matches, so rarer waves than one in 2 s lose.")
FASTEST_HZ = entry(6.0, "Hz", REAL,
    "A faster rhythm is an ordinary one, or a ventilator.")
CHANCE_FAST = entry(0.3, "", REAL,
    "What a match within one such period exceeds this by is taken off the likeness.")
CHANCE_MACHINE = entry(0.05, "", SIMULATED,
    "So is what the share of an unchanging fast sine exceeds this by.")
SMOOTHNESS = entry(0.015, "per Hz", REAL,
    "Smooth waves match by chance, so each Hz of sharpness adds this to the likeness.")
SHARPNESS_HZ = entry((7.0, 9.0), "Hz", REAL,
    "The sharpness that adds nothing, and that from which it adds no more.")
FULL_SIZE_UV = entry(14.0, "uV", REAL,
    "A wave that spans less counts for less. Most repetition of that size is the pulse.")
LARGEST_UV = entry(1000.0, "uV", METHOD,
    "A wave that spans more is a movement, as for the signal check, and counts for nothing.")

# The score
SCORED_S = entry(20, "s", REAL,
    "The score is the mean likeness over this time, so pauses lower it.")
LEAST_KNOWN_S = entry(8, "s", METHOD,
    "With fewer of those seconds, a lead is not screened.")
ORDINARY = entry(0.42, "", REAL,
    "The likeness of ordinary EEG, which stands in for a missing second.")
NEAR_EYES = entry(0.1, "", REAL,
    "Taken off the score of a lead with an electrode beside the eyes, where blinks come in runs.")
MANY_LEADS = entry((3, 0.01), "", REAL,
    "More leads give chance more tries. Each doubling beyond this many takes this off the score.")
THRESHOLD = entry(0.5, "", REAL,
    "The default of `threshold`.")

# Standing out
HISTORY_S = entry(180, "s", REAL,
    "A lead's last minutes, without those in which a seizure was suspected.")
USUAL_QUANTILE = entry(0.95, "", REAL,
    "The score and the size that were usual in them.")
ORDINARY_AT_MOST = entry(0.46, "", REAL,
    "What the usual score exceeds this by is taken off.")
LARGER = entry(2.0, "x usual", SIMULATED,
    "Nothing is taken off a pattern that is this much larger. It is not the usual one.")

# Other sources
SHARPEST_HZ = entry(11.0, "Hz", REAL,
    "Waves that are steeper for their size than a sine of this frequency are a heartbeat.")
HEART_SHARE = entry(0.4, "", SIMULATED,
    "So is a lead of which this much follows the beats of an ECG channel.")
BEAT_STEEPNESS = entry(0.4, "", METHOD,
    "A beat is at least this steep, as a share of the ECG's steepest.")
PACE_S = entry(2.0, "s", SIMULATED,
    "The period is measured each second, over this much signal.")
SLOWEST_HZ = entry(0.4, "Hz", METHOD,
    "The slowest rate that is measured.")
NEAR_BEST = entry(0.7, "", METHOD,
    "The period is the shortest lag that fits this well, as a share of the best.")
CLEAR = entry(0.6, "", SIMULATED,
    "A second's period counts if it repeats this well.")
LEAST_CLEAR = entry((5, 14), "s", SIMULATED,
    "A pattern can only be steady if this many of so many last seconds count.")
STEADY = entry(0.035, "", SIMULATED,
    "A machine, breathing or a pulse keeps the middle 60% of its periods within this share.")
WANDER_S = entry(30, "s", SIMULATED,
    "That share is the median over this time.")
STEADY_AFTER_ALL = entry(0.02, "", SIMULATED,
    "The share that it takes while a seizure is suspected.")

# Events
SHORTEST_S = entry(10.0, "s", _DEFINITION,
    "The shortest seizure. Suspicions that are closer together than this are one.")
HOLD = entry(0.9, "x threshold", REAL,
    "A suspicion lasts while the score stays above this.")
LONGEST_GAP_S = entry(60.0, "s", METHOD,
    "A shorter loss of signal does not end a suspicion, since nothing was seen to stop.")
