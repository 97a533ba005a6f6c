"""Constants and limits of 40 CFR Parts 60 and 75, in SI unless the name says otherwise.

Each was read in the rule's text or in EPA's own checking software. Where the rule gives two
units, the US figure is used. Values that could not be read are in `unchecked`.
"""

from rakebox.base.units import to_si

FOOT = to_si(1.0, "ft", "length")
INCH = to_si(1.0, "in", "length")
INCH_WATER = to_si(1.0, "inH2O", "pressure")
INCH_MERCURY = to_si(1.0, "inHg", "pressure")

# Method 1
SMALLEST_STACK = 12 * INCH  # §1.2
SMALLEST_AREA = 113 * INCH**2
SMALL_STACK = 24 * INCH  # §11.2.1.1, §11.3.2
LEAST_DIAMETERS_BEFORE = 2.0  # §11.1.1
LEAST_DIAMETERS_AFTER = 0.5
PREFERRED_DIAMETERS_BEFORE = 8.0
PREFERRED_DIAMETERS_AFTER = 2.0
PREFERRED_SITE_POINTS = 12  # §11.2.1.1
SMALL_STACK_POINTS = {"circular": 8, "rectangular": 9}
ALTERNATIVE_SITE_POINTS = {"circular": 40, "rectangular": 42}  # §11.5.2
WALL_CLEARANCE = 1.0 * INCH  # §11.3.2
SMALL_STACK_WALL_CLEARANCE = 0.5 * INCH  # §11.3.3
CYCLONIC_YAW_DEG = 20.0  # §11.4.2
RESULTANT_MEAN_DEG = 20.0  # §12.3.4
RESULTANT_DEVIATION_DEG = 10.0

# The velocity and flow equations, in the US units in which EPA recomputes them
KP = 85.49
RANKINE_OFFSET = 460.0
STANDARD_RANKINE = 528.0
STANDARD_INCHES_MERCURY = 29.92
WATER_PER_MERCURY = 13.6
WATER_MOLAR_MASS = 18.0

# Method 2
STANDARD_PITOT_COEFFICIENT = 0.99  # §6.7
TYPE_S_COEFFICIENT = 0.84  # §10.1
LOW_READING = 0.05 * INCH_WATER  # §6.2
LOW_READING_SHARE = 0.10
SENSITIVITY_K = 0.005 * INCH_WATER  # §6.2.1
SENSITIVITY_FACTOR = 1.05
THERMOMETER_PERCENT = 1.5  # §10.3.2
BAROMETER_LIMIT = 0.1 * INCH_MERCURY  # §6.5

# Method 2F: the wind tunnel
NOMINAL_SPEED_TOLERANCE = 5 * FOOT  # §3.11
STANDARD_SPEEDS = (60 * FOOT, 90 * FOOT)  # §10.6.1
SCRIBE_DETERMINATIONS = 2  # at each speed, §10.5.7
PITCH_STEP_DEG = 5.0  # §10.6.11
LEAST_PITCH_DEG = 15.0
PITCH_MARGIN_DEG = 5.0
REPLICATES = ((2.0, 2), (5.0, 3), (float("inf"), 6))  # (percent apart, replicates), §10.6.13
PITOT_DRIFT = (0.02, 0.01 * INCH_WATER)  # the looser of a share and a pressure, §10.6.15
TWO_SPEED_PERCENT = (3.0, 5.0)  # within and beyond LEAST_PITCH_DEG, §10.6.16

# Method 2F: the field
LEAST_VELOCITY = 20 * FOOT  # §1.1
INCLINOMETER_DEG = 1.0  # §6.2
FIELD_THERMOMETER_K = 5 / 1.8  # §6.6
STRAIGHTNESS_DEG = 5.0  # §8.2
ALIGNED_DEG = 1.0  # §8.3.1
ROTATION_DRIFT_DEG = 2.0  # §8.3.4
LEAK_PRESSURE = 3 * INCH_WATER  # §8.4
LEAK_SCALE_SHARE = 0.75
LEAK_CHANGE = 0.10 * INCH_WATER
LEAK_SECONDS = 15.0
FINE_GAUGE_SCALE = 2 * INCH_WATER  # §8.5
FINE_ZERO = 0.01 * INCH_WATER
COARSE_ZERO = 0.03 * INCH_WATER
ZERO_SHARE = 0.05
MARK_ERROR = 0.25 * INCH  # §8.6
RESPONSE_INTERVAL_S = 15.0  # §8.8
GAUGE_CALIBRATION = (0.02, 0.02 * INCH_WATER)  # share of full scale or a pressure, §10.3.3.2
GAUGE_CHECK = (0.03, 0.03 * INCH_WATER)  # §10.8.2
GAUGE_CHECK_SHARES = (0.5, 0.9)  # §10.8.1
PROBE_MONTHS = 12  # §10.7
PROBE_FIELD_TESTS = 10
GAUGE_DAYS = 90  # §10.8
SENSOR_DAYS = 30  # §10.9, §10.10

# Method 2G
TYPE_S_LEAST_VELOCITY = 30 * FOOT  # §12.4

# Method 2H
WALL_SMALLEST_STACK = 3.3 * FOOT  # §1.2
WALL_POINTS = 16  # §2.2.1
DEFAULT_WALL_FACTORS = {"brick": 0.99, "other": 0.995}  # §8.1
WALL_FIRST_INCH = 4  # §8.2.3
WALL_LAST_INCH = 12
WALL_SAME_POINT = 0.5 * INCH  # §8.2.4
WALL_FLOORS = {"partial": 0.98, "complete": 0.97}  # §12.6

# Methods 3 and 4
MOLAR_MASS_PER_PERCENT = {"co2": 0.44, "o2": 0.32, "rest": 0.28}  # Method 3 §12
VAPOUR_M3_PER_G = 0.001335  # Method 4 §12.2.2
METER_STANDARD_K = 293.15
LEAST_GAS_SAMPLE_M3 = 21 * FOOT**3  # Method 4 §8.1.1.2

# Part 75
RATA_RUNS = 9  # Appendix A §6.5.9
RATA_DISCARDS = 3
RATA_RUN_SECONDS = 300  # Appendix A §6.5.7
RATA_LOW_VELOCITY_FT_S = 10.0
RATA_LIMITS = {"annual": (7.5, 1.5), "semiannual": (10.0, 2.0)}  # (percent, ft/s)
