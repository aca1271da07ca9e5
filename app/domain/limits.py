"""The largest input that the service takes. All are set well above real use."""

MOVES = 50_000
CRANES = 1_000
VEHICLES = 2_000
VESSELS = 1_000
LOCATIONS = 2_000
BAYS = 100_000
CONTAINERS_PER_VEHICLE = 20
ID_LENGTH = 200

DURATION_S = 1_000_000
INSTANT_S = 100_000_000
# A schedule may run past the latest instant of its problem, by all the work in it.
PLANNED_INSTANT_S = 10**12
METRES = 1_000_000
WEIGHT = 1_000_000
TIME_LIMIT_S = 3_600
