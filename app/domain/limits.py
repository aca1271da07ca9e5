"""The largest input that the service takes. All are set well above real use."""

MOVES = 50_000
CRANES = 1_000
VEHICLES = 2_000
VESSELS = 1_000
LOCATIONS = 2_000
LANES = 500
CRANES_PER_LANE = 50
BAYS = 100_000
OTHER_STACKS = 20
CONTAINERS_PER_VEHICLE = 20
SLOTS = 50
BREAKS = 50
CHARGERS = 200
ID_LENGTH = 200

DURATION_S = 1_000_000
INSTANT_S = 100_000_000
# A schedule may run past the latest instant of its problem, by all the work in it.
PLANNED_INSTANT_S = 10**12
METRES = 1_000_000
WEIGHT = 1_000_000
KWH = 100_000
KW = 100_000
LEAST_CHARGER_KW = 1
TIME_LIMIT_S = 3_600

# How far the clock that stamps a start may be from the one that gives `now`.
CLOCK_SKEW_S = 60
# A plan may run for weeks. It can take back the latest of its finished moves, and of some more it knows the ids.
REMEMBERED_MOVES = 2_000
REMEMBERED_IDS = 10_000

# The events of a plan's waiting reports and the moves of its waiting states, which one replan has to read.
WAITING_EVENTS = 400_000
# Queued or running, for one plan.
OPEN_PREVIEWS = 4

VARIATIONS = 50
# The moves and the time limits of a study's solves, summed.
STUDY_MOVES = 500_000
STUDY_S = 14_400

REPORT_SCENARIOS = 20_000
ROBUST_SCENARIOS = 1_000
# Scenarios times moves and yard tasks. A report replays them in batches, but a robust solve holds them all.
REPORT_SAMPLE = 100_000_000
ROBUST_SAMPLE = 10_000_000

JSON_DEPTH = 64
JSON_VALUES = 10_000_000
JSON_CONTAINERS = 2_000_000
JOB_METADATA_BYTES = 65_536
URL_LENGTH = 2_000
WAIT_S = 300
PAGE_SIZE = 500
FAULTS_LISTED = 10_000
