"""The examples in the OpenAPI document. A test sends each of them."""

from typing import Any

_DISPATCH = {
    "kind": "dispatch",
    "quay_cranes": [{"id": "QC1", "vessel": "V1", "handover_s": 10}],
    "yard_cranes": [{"id": "ASC1", "handover_s": 15}],
    "vehicles": [{"id": "AGV1", "location": "QC1"}],
    "travel": {"points": {"QC1": [0, 0], "ASC1": [50, 150]}, "speed_mps": 4},
    "moves": [
        {"id": "M1", "type": "discharge", "quay_crane": "QC1", "yard_crane": "ASC1", "quay_s": 90, "yard_s": 120},
        {"id": "M2", "type": "load", "quay_crane": "QC1", "yard_crane": "ASC1", "quay_s": 90, "yard_s": 100},
    ],
}
_YARD = {
    "kind": "yard",
    "origin": "2030-05-01T06:00:00+02:00",
    "bays": 60,
    "cranes": [{"id": "RTG1", "bay": 10}, {"id": "RTG2", "bay": 45}],
    "moves": [
        {"id": "M1", "bay": 22},
        {"id": "M2", "bay": 27, "ready_at": 60},
        {"id": "M3", "bay": 51, "ready_at": "2030-05-01T06:04:00+02:00"},
    ],
}
_WORK_QUEUES = {
    "cranes": [{"id": "QC1", "moves": ["M1", "M2"]}, {"id": "ASC1", "moves": ["M1", "M2"]}],
    "vehicles": [
        {"id": "AGV1", "stops": [{"move": m, "action": a} for m in ("M1", "M2") for a in ("pickup", "drop")]},
    ],
}

JOBS: dict[str, Any] = {
    "Vehicles between quay and yard": {"problem": _DISPATCH, "options": {"time_limit_s": 2}, "label": "berth 3"},
    "Gantry cranes in a lane": {"problem": _YARD, "options": {"time_limit_s": 2}},
}
CHECKS: dict[str, Any] = {"Work queues without times": {"problem": _DISPATCH, "schedule": _WORK_QUEUES}}
RESCHEDULES: dict[str, Any] = {
    "A vehicle is delayed": {"now": 120, "events": [{"type": "delay", "equipment": "AGV1", "delay_s": 35}]},
    "What if a move were dropped": {"now": 0, "events": [{"type": "remove_move", "move_id": "M2"}], "what_if": True},
}
REPORTS: dict[str, Any] = {
    "A pickup, and a vehicle that is down": {
        "now": 120,
        "events": [
            {"type": "progress", "move_id": "M1", "quay_at": 94, "equipment": "AGV1"},
            {"type": "breakdown", "equipment": "AGV1", "until": 400},
        ],
    },
    "The whole state": {"problem": _DISPATCH | {"now": 150}},
}
PLAN_PATCHES: dict[str, Any] = {
    "Longer replans, with half a minute frozen": {"options": {"time_limit_s": 2}, "freeze_s": 30},
}
PREVIEWS: dict[str, Any] = {
    "A vehicle goes down for five minutes": {"events": [{"type": "breakdown", "equipment": "AGV1", "until": 300}]},
}
STUDIES: dict[str, Any] = {
    "Two and three vehicles": {"problem": _DISPATCH, "variations": [{"vehicles": 2}, {"vehicles": 3}]},
}
