"""Serves the module paths and names of earlier releases, from one table.

Nothing is imported until its old name is asked for, so the table loads no solver into the API.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from pkgutil import resolve_name
from types import ModuleType
from typing import Any

# From old to new, in three forms. Names are listed under the path that their module has now.
#   "old.module": "new.module"              a package takes its modules along
#   "module:name": "any.module:name"
#   "module:Class.attribute": "attribute"   of the same class
ALIASES = {
    "app.hosts": "quayplan.hosts",
    "app.domain.json_text": "app.domain.parsing.json_text",
    "app.domain.malformed": "app.domain.parsing.malformed",
    "app.domain.salvage": "app.domain.parsing.other_faults",
    "app.domain.reading": "app.domain.parsing.reading",
    "app.domain.requests": "app.domain.parsing.requests",
    "app.domain.options": "app.domain.solving.options",
    "app.domain.horizon": "app.domain.solving.horizon",
    "app.domain.catalogue": "app.domain.solving.catalogue",
    "app.domain.features": "app.domain.solving.features",
    "app.domain.methods": "app.domain.solving.method_faults",
    "app.domain.uncertainty": "app.domain.noise.uncertainty",
    "app.domain.risk": "app.domain.noise.risk",
    "app.domain.job": "app.domain.resources.job",
    "app.domain.schedule": "app.domain.resources.schedule",
    "app.domain.history": "app.domain.resources.history",
    "app.domain.refusals": "app.domain.resources.refusals",
    "workers.simulation.fleet": "app.domain.studies.fleet",
    "workers.task": "workers.process.task",
    "workers.guard": "workers.process.guard",
    "workers.solver_process": "workers.process.solver_process",
    "workers.messages": "workers.process.messages",
    "workers.incumbents": "workers.process.incumbents",
    "workers.scheduling": "workers.process.scheduling",
    "workers.evaluating": "workers.process.evaluating",
    "workers.cp_sat": "workers.backends.cp_sat",
    "workers.highs": "workers.backends.highs",
    "workers.program": "workers.backends.program",
    "workers.findings": "workers.backends.findings",
    "app.api.openapi:DESCRIPTION": "app.api.description:DESCRIPTION",
    "app.api.openapi:complete_description": "app.api.description:complete_description",
    "app.domain.dispatch.rehearsal": "app.domain.dispatch.untimed_state",
    "app.domain.dispatch.untimed_state:Rehearsal": "app.domain.dispatch.untimed_state:UntimedState",
    "app.domain.dispatch.untimed_state:Work": "app.domain.dispatch.untimed_state:UntimedStep",
    "app.domain.dispatch.timing:Activity.crane_free": "crane_arc.free_at",
    "app.domain.dispatch.timing:Activity.vehicle_free": "vehicle_arc.free_at",
    "workers.simulation.dispatch.rules:QUAY_CHOICES": "workers.simulation.dispatch.settings:QUAY_CHOICES",
    "workers.dispatch.terminal": "workers.dispatch.model.tables",
    "workers.dispatch.model.tables:CRANE": "workers.dispatch.model.tables:HOLDER",
    "workers.dispatch.model.tables:VEHICLE": "workers.dispatch.model.tables:HOLDER",
    "workers.dispatch.model.tables:Terminal.pace": "typical_s",
    "workers.dispatch.model.tables:all_cranes": "workers.dispatch.model.compiling:all_cranes",
    "workers.dispatch.model.tables:step_numbers": "workers.dispatch.model.compiling:step_numbers",
    "workers.dispatch.model.tables:terminal_of": "workers.dispatch.model.compiling:terminal_of",
    "workers.dispatch.annealing.window:Arrangement": "workers.dispatch.annealing.arrangement:Arrangement",
    "workers.dispatch.annealing.window:write_back": "workers.dispatch.annealing.arrangement:write_back",
    "workers.dispatch.annealing.window:vehicle_sorts": "workers.dispatch.annealing.closing:vehicle_sorts",
    "workers.dispatch.annealing.window:close_window": "workers.dispatch.annealing.closing:close_window",
    "workers.dispatch.annealing.trial:restore_order": "workers.dispatch.annealing.ordering:restore_order",
    "workers.dispatch.annealing.trial:follow_queue": "workers.dispatch.annealing.loads:follow_queue",
    "workers.dispatch.construct:plain_rule": "workers.dispatch.rule:plain_rule",
    "workers.dispatch.construct:draw_rule": "workers.dispatch.rule:draw_rule",
    "workers.dispatch.timing": "workers.dispatch.model.timing",
    "workers.dispatch.model.timing:at_end": "workers.dispatch.model.tables:at_end",
    "workers.dispatch.solution": "workers.dispatch.model.solution",
    "workers.dispatch.starts:usual_vehicles": "workers.dispatch.model.compiling:usual_vehicles",
    "workers.dispatch.published.terms": "workers.dispatch.model.objective",
    "workers.dispatch.published.frame": "workers.dispatch.published.run",
    "workers.dispatch.stops.outlook": "workers.dispatch.stops.setting",
    "workers.dispatch.stops.setting:outlook_of": "workers.dispatch.stops.setting:estimate_tables",
    "workers.dispatch.stops.estimate:Outlook": "workers.dispatch.stops.estimate:EstimateTables",
    "workers.dispatch.stops.beam:Beam.outlook": "tables",
    "workers.dispatch.pace.tension": "workers.dispatch.pace.min_cost_timing",
    "workers.dispatch.pace.min_cost_timing:ORIGIN": "workers.dispatch.pace.min_cost_timing:ZERO",
    "workers.dispatch.pace.min_cost_timing:Tension": "workers.dispatch.pace.min_cost_timing:MinCostTiming",
    "workers.dispatch.pace.deadlines:ends_vessel": "workers.released:ends_vessel",
    "workers.dispatch.pace.deadlines:latest_starts": "workers.released:latest_starts",
    "workers.dispatch.pace.retiming:retime": "workers.released:retime",
    "workers.dispatch.pace.retiming:slowable_stow_s": "workers.released:slowable_stow_s",
    "workers.risk.dispatch.replay:starting_clocks": "workers.risk.dispatch.clocks:starting_clocks",
    "app.domain.rescheduling.dispatch.kept:with_locks": "app.domain.rescheduling.dispatch.locks:with_locks",
    "app.domain.rescheduling.dispatch.recording:Recorder": "app.domain.rescheduling.released:Recorder",
    "app.domain.rescheduling.dispatch.replay:Replayed": "app.domain.rescheduling.released:Replayed",
    "app.domain.rescheduling.dispatch.replay:replay": "app.domain.rescheduling.released:replay_dispatch",
    "app.domain.rescheduling.yard.replay:holds_at": "app.domain.rescheduling.yard.traffic:holds_at",
    "app.domain.rescheduling.yard.replay:replay": "app.domain.rescheduling.released:replay_lane",
}


class AliasFinder(MetaPathFinder):
    def __init__(self, aliases: dict[str, str]) -> None:
        self._paths = {old: new for old, new in aliases.items() if ":" not in old}
        self._names: dict[str, dict[str, str]] = {}
        for old in aliases.keys() - self._paths.keys():
            module, name = old.split(":")
            self._names.setdefault(module, {})[name] = aliases[old]

    def find_spec(self, name: str, path: Sequence[str] | None, target: ModuleType | None = None) -> ModuleSpec | None:
        for old, new in self._paths.items():
            if name == old or name.startswith(f"{old}."):
                return ModuleSpec(name, _Redirect(self._paths.get(name, new + name.removeprefix(old))))
        spec = PathFinder.find_spec(name, path) if name in self._names else None
        if spec is not None and spec.origin is not None:
            spec.loader = _WithOldNames(name, spec.origin, self._names[name])
        return spec


class _Redirect(Loader):
    """Both paths give the very same module, so that classes, patches and pickles agree."""

    def __init__(self, new: str) -> None:
        self._new = new

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(self._new)


class _WithOldNames(SourceFileLoader):
    def __init__(self, module: str, path: str, names: dict[str, str]) -> None:
        super().__init__(module, path)
        self._names = names

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = self._look_up
        for old, new in self._names.items():
            if "." in old:
                owner_name, attribute = old.split(".")
                owner = getattr(module, owner_name)
                setattr(owner, attribute, getattr(owner, new, property(attrgetter(new))))

    def _look_up(self, name: str) -> Any:
        if name not in self._names:
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
        return resolve_name(self._names[name])


def install() -> None:
    sys.meta_path.insert(0, AliasFinder(ALIASES))
