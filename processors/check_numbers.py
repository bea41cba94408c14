"""Every number that steers the signal check, with its unit, its origin and its meaning."""

from processors.number_table import METHOD, REAL, SIMULATED, entry

# fmt: off

# What is measured in each second
LEAST_RATE_HZ = entry(32, "Hz", METHOD,
    "The slowest sampling that can be judged.")
EEG_HZ = entry((1, 20), "Hz", METHOD,
    "The band whose RMS stands for the EEG.")
MUSCLE_HZ = entry((21, 44), "Hz", METHOD,
    "The band whose RMS stands for lasting muscle. It keeps clear of strong mains.")
LINE_WIDTH_HZ = entry(1.5, "Hz", METHOD,
    "Mains counts this far either side of its line: the main lobe of a Hann window of 1 s.")
LOWEST_ALIAS_HZ = entry(13, "Hz", METHOD,
    "An alias of mains below this is left alone unless `mains_hz` is set. It may be a discharge.")
RHYTHMS_HZ = entry((6, 13), "Hz", REAL,
    "The fall is the power density in this band, which drift hardly reaches, over the floor's.")
FLOOR_HZ = entry((25, 42), "Hz", REAL,
    "The floor of the spectrum. Fewer than five bins of it give no fall.")
SHARED_HZ = entry((4, 20), "Hz", REAL,
    "The band in which electrodes are correlated.")

# An electrode that is off the skin
CONTACT_S = entry(6, "s", REAL,
    "Contact is judged by medians over this time, so that a blink decides nothing.")
MAINS_DOUBT = entry(2.0, "x EEG", SIMULATED,
    "More mains than this puts an electrode in doubt.")
DRIFT_DOUBT = entry(12.0, "x EEG", REAL,
    "So does more drift. Drift is how much the slope changes from one second to the next.")
SLIGHT_UV = entry(22.0, "uV", REAL,
    "Less mains or drift than this counts as none. A headband's forehead has only 2 uV of EEG.")
UNSHARED_FALL = entry(7.0, "", SIMULATED,
    "The fall that clears a doubt. White noise gives about 1, 1/f noise 4, and resting EEG 35.")
LONE_FALL = entry(3.0, "", REAL,
    "The fall that clears a single lead or a pair, which has nothing to share a rhythm with.")
SHARED = entry(0.3, "", REAL,
    "A higher correlation is a shared rhythm. Unrelated noise passes it about 2% of the time.")
COPY = entry(0.995, "", SIMULATED,
    "A higher correlation is a copy of the same channel, and no witness.")
SHARED_DOUBT = entry(25.0, "x EEG", REAL,
    "An electrode that shares a rhythm is in doubt only with this much mains or drift.")
SHARED_FALL = entry(1.6, "", REAL,
    "The fall that clears such an electrode. A loose reference gives shared noise, which is flat.")
RETURN = entry(2.0, "x", SIMULATED,
    "While an electrode is off, its mains, its drift and that last fall count this many times.")
RETURN_FALL = entry(10.0, "", SIMULATED,
    "Without a shared rhythm, it needs this fall to be on again. Noise of 1/f stays under it.")
SHARED_RETURN = entry(0.5, "", REAL,
    "It needs this correlation before its rhythm counts as shared.")
SUPPRESSED_UV = entry(2.0, "uV", SIMULATED,
    "A newborn's quieter lead is never called loose, since it may be a silent brain.")

# A dead or clipped electrode
REFERENCE_S = entry(10.0, "s", REAL,
    "A usual reference, such as Cz, with a low signal this soon after the start is the reference.")
HELD_SHARE = entry(0.5, "", SIMULATED,
    "A second that stays at one value for longer than this is flat.")
LAST_BITS_UV = entry(10.0, "uV", METHOD,
    "So is one that spans less than this on three levels, as a converter's last bits do.")
RAIL_UV = entry(3000.0, "uV", REAL,
    "A flat second beyond this level is at the end of the amplifier's range.")
CLIPPED_UV = entry(100.0, "uV", SIMULATED,
    "Only a second that spans more than this can be clipped.")
CLIPPED_SHARE = entry(0.2, "", SIMULATED,
    "It is clipped if it spends more than this at its extremes.")

# The defaults of the settings
LOW_SIGNAL_UV = entry(0.3, "uV", SIMULATED,
    "`low_signal_uv`: with less EEG, a brain and a dead lead look alike.")
MAINS_UV = entry(25.0, "uV", SIMULATED,
    "`mains_uv`: more mains is reported, if it also exceeds the EEG.")
MOVEMENT_UV = entry(1000.0, "uV", SIMULATED,
    "`movement_uv`: a second that spans more is movement. It lies above bursts and seizures.")
MUSCLE_UV = entry(30.0, "uV", REAL,
    "`muscle_uv`: more is lasting muscle, if it also exceeds the EEG.")
BLINK_UV = entry(30.0, "uV", REAL,
    "`blink_uv`: the least rise near an adult's eyes that is a blink or an eye movement.")

# Lasting muscle
TENSE = entry(2.0, "x `muscle_uv`", REAL,
    "Up to this, an adult's lasting muscle is reported but still used.")
SLOW_HZ = entry((2, 8), "Hz", SIMULATED,
    "A newborn's muscle is held against the power density in this band.")
LIFTING_FALL = entry(0.4, "", SIMULATED,
    "With less slow density than this share of the muscle's, muscle would lift the aEEG.")
LIFTING_UV = entry(1.5, "uV", SIMULATED,
    "The least muscle that can do so.")

# An adult's blinks, jolts and bursts of muscle
RISE_S = entry(0.1, "s", METHOD,
    "A rise is the change over this time. That is blind to alpha, however large.")
RISE_BELOW_HZ = entry(6.0, "Hz", METHOD,
    "The low-pass before a rise is taken.")
BURST_HZ = entry((32.0, 45.0), "Hz", METHOD,
    "The band of a burst of muscle: above the beta that sedatives raise.")
BURST_SMOOTH_S = entry(0.2, "s", REAL,
    "Its power is smoothed over this time.")
USUAL_QUANTILE = entry(0.3, "", REAL,
    "A channel's usual rise and muscle. It is low, so that frequent blinks do not raise it.")
USUAL_AT_FIRST_UV = entry((4.0, 2.0), "uV", REAL,
    "Where the usual rise and muscle start.")
LEARN_S = entry(6.0, "s", REAL,
    "A usual level moves by this over its age, in nepers a second, so quickly at first.")
LEARN_RATE = entry(0.1, "Np/s", REAL,
    "It never moves more slowly than this.")
CREEP = entry(0.05, "x", SIMULATED,
    "Except during muscle, which would otherwise become usual.")
FIRST_S = entry(60.0, "s", REAL,
    "For this long muscle does become usual, so that a tense person gets a baseline.")
WARM_S = entry(1.0, "s", REAL,
    "For this long after the start or a fault no level is known, and the state is `settling`.")
BLINK = entry(10.4, "x usual", METHOD,
    "The rise of a blink: four standard deviations of Gaussian noise.")
BOTH_EYES = entry(0.5, "", REAL,
    "The share of a blink's rise that each side must show.")
FADED = entry(0.6, "", REAL,
    "The back of the head must show less than this share.")
LOOK = entry(1.5, "x a blink", REAL,
    "How far a sideways look moves left and right apart.")
LOOK_BOTH_SIDES = entry(0.25, "", REAL,
    "The share of the larger side's rise that the other must show.")
BLINK_HOLD_S = entry(0.2, "s", REAL,
    "How long a blink or a look lasts after its last rise.")
SPREAD = entry(2.6, "x usual", REAL,
    "A blink reaches a channel that rises by this much with it.")
SPREAD_UV = entry(8.0, "uV", REAL,
    "It must also rise by this much.")
SPREAD_MEMORY_S = entry(3.0, "s", REAL,
    "That is learnt over this much blinking.")
JOLT = entry(15.0, "x usual", REAL,
    "The rise of a movement: about six standard deviations.")
JOLT_UV = entry(40.0, "uV", REAL,
    "The least rise of a movement.")
JOLT_FADES_S = entry(0.45, "s", METHOD,
    "A movement's flag fades as a high-pass of 0.5 Hz rings.")
BURST = entry(2.2, "x usual", REAL,
    "The amplitude of a burst of muscle.")
BURST_UV = entry(2.5, "uV", REAL,
    "Its least amplitude.")

# Lost samples, and what is left out around a flag
LONGEST_HOLE_S = entry(0.25, "s", METHOD,
    "A hole up to this long is cut around. That is five packets of a Muse.")
MOST_LOST = entry(0.2, "", SIMULATED,
    "When more than this share keeps being lost, the holes are gaps.")
HOLE_MARGIN_S = entry(0.02, "s", METHOD,
    "Left out after a hole, for a low-pass to settle. A resampler adds its delay.")
LEAST_SETTLING_S = entry(1.0, "s", METHOD,
    "Filters settle for this long, or one period of the high-pass. A notch is then at 0.5%.")
REJOIN_S = entry(10.0, "s", SIMULATED,
    "An electrode rejoins the average reference after being good for this long.")
BLINK_REACH_S = entry(0.2, "s", REAL,
    "Left out before a blink is noticed.")
BURST_REACH_S = entry(0.4, "s", REAL,
    "Left out before muscle or a movement is noticed.")
FAULT_REACH_S = entry(2.0, "s", METHOD,
    "Left out before a flat or clipped second is noticed.")
LOOSE_REACH_S = entry(5.0, "s", METHOD,
    "Left out before a loose electrode is noticed.")
RAMP_S = entry(0.125, "s", REAL,
    "A spectrum fades in and out of a cut over this time, so that the cut adds no frequencies.")
RINGING_S = entry(1.5, "s", METHOD,
    "For this long after an artifact, the high-pass's ringing is subtracted.")
STRETCH_MARGIN_S = entry(0.3, "s", REAL,
    "A measure of one clean stretch leaves out this much after an artifact instead.")
LEAST_USED = entry(0.4, "", REAL,
    "A reading that would rest on less of its window is empty.")
LEAST_STRETCH_S = entry(2.0, "s", REAL,
    "A clean stretch of this length always does for `complexity`, `poincare` and plug-ins.")
FAILURES = entry(3, "", SIMULATED,
    "A contact that fails this often in a short time is bad in between too.")
FAILURES_S = entry(60, "s", SIMULATED,
    "That time. Otherwise it could blank the aEEG, and never last long enough for an alarm.")
