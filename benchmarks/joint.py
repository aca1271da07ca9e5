"""Trucks and gantry cranes in one plan, beside planning them apart and, under noise, beside the rules.

python -m benchmarks.joint [apart | rules]

Every solve is limited by its steps, so a busy machine changes no figure. Two processes share the problems.
"""




FIRST_SEED = 101
PLAN_STEPS = 1_000_000
PROCESSES = 2
