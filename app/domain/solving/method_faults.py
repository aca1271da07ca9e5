"""Whether the chosen method can take a problem and its options, and which method can."""

from collections.abc import Iterator
from difflib import get_close_matches

from app.domain import limits
from app.domain.dispatch.problem import DispatchProblem
from app.domain.errors import Fault, fault
from app.domain.kinds import Problem
from app.domain.noise.risk import sample_faults
from app.domain.solving.catalogue import CATALOGUE, NOT_WITH_HORIZON, Method, Scope
from app.domain.solving.features import FEATURES, features_of, work_in
from app.domain.solving.options import Options

# An option that no method lists as its own is one that every method takes.
OWN_OPTIONS = {option for methods in CATALOGUE.values() for method in methods.values() for option in method.options}


def method_faults(problem: Problem, options: Options) -> list[Fault]:
    """Why the chosen method cannot take this problem. Pointers are relative to the options."""
    methods = CATALOGUE[problem.kind]
    if (method := methods.get(options.method)) is None:
        return [fault(_unknown(options.method, problem.kind), "method")]
    features = features_of(problem)
    faults = list(_option_faults(problem, features, method, options))
    if options.pace != "full" and problem.kind != "dispatch":
        faults.append(fault("An economical `pace` is for dispatch problems only.", "pace"))
    if options.robust is not None:
        faults += sample_faults(problem, options.robust.scenarios, limits.ROBUST_SAMPLE, "robust")
    scope: Scope = method
    name = f"`{method.name}`"
    if options.horizon is not None and method.with_horizon is not None:
        scope = method.with_horizon
        name = f"{name} with a `horizon`"
        faults += _horizon_faults(problem, features, method, options)
    if misfits := _misfits(problem, features, scope):
        advice = _advice(problem, features, method)
        faults += (fault(f"{name} {misfit}. {advice}", "method") for misfit in misfits)
    return faults


def _advice(problem: Problem, features: list[str], method: Method) -> str:
    if not _misfits(problem, features, method):
        return "Leave out the `horizon`."
    methods = CATALOGUE[problem.kind].values()
    names = [other.name for other in methods if not _misfits(problem, features, other)]
    if not names:
        return "No method takes this problem."
    fitting = _either(names)
    if method.with_horizon is not None and not _misfits(problem, features, method.with_horizon):
        return f"Add a `horizon`, or use {fitting}."
    return f"Use {fitting}."


def _horizon_faults(problem: Problem, features: list[str], method: Method, options: Options) -> Iterator[Fault]:
    assert options.horizon is not None
    yield from (found.under("horizon") for found in options.horizon.faults(problem.kind))
    most, where = _most_moves(method, features)
    if problem.kind == "dispatch" and options.horizon.window_moves > most:
        yield fault(f"`{method.name}` takes at most {most:,} moves in a window{where}.", "horizon", "moves")
    for name in NOT_WITH_HORIZON:
        if name in method.options and _is_asked_for(options, name):
            yield fault(f"`{method.name}` with a `horizon` does not take `{name}`. Leave out one of the two.", name)


def _is_asked_for(options: Options, name: str) -> bool:
    """A client that fills in every default has asked for nothing, and every method takes `stability: "auto"`."""
    return getattr(options, name) not in (Options.model_fields[name].default, "auto")


def _unknown(name: str, kind: str) -> str:
    known = list(CATALOGUE[kind])
    if other := next((other for other, methods in CATALOGUE.items() if name in methods), None):
        return f"`{name}` is a method for {other} problems. For {kind} problems, use {_either(known)}."
    hint = "".join(f" Did you mean `{near}`?" for near in get_close_matches(name, known, n=1))
    return f"`method` must be {_either(known)}.{hint}"


def _misfits(problem: Problem, features: list[str], scope: Scope) -> list[str]:
    words = FEATURES[problem.kind]
    misfits = [f"does not take {words[name].words}" for name in features if name not in scope.features]
    most, where = _most_moves(scope, features)
    if (moves := work_in(problem)) > most:
        misfits.append(f"takes at most {most:,} moves{where}, and this problem has {moves:,}")
    what, equipment = (
        ("vehicles", problem.vehicles) if isinstance(problem, DispatchProblem) else ("cranes", problem.cranes)
    )
    if len(equipment) > scope.max_equipment:
        misfits.append(f"takes at most {scope.max_equipment:,} {what}, and this problem has {len(equipment):,}")
    return misfits


def _most_moves(scope: Scope, features: list[str]) -> tuple[int, str]:
    if scope.max_multi_load_moves and "multi_load" in features:
        return scope.max_multi_load_moves, " where vehicles carry several containers"
    return scope.max_moves, ""


def _option_faults(problem: Problem, features: list[str], method: Method, options: Options) -> Iterator[Fault]:
    for name in sorted(OWN_OPTIONS.difference(method.options)):
        if _is_asked_for(options, name):
            takers = [other for other in CATALOGUE[problem.kind].values() if name in other.options]
            fitting = [other.name for other in takers if not _misfits(problem, features, other)]
            advice = f", or use {_either(fitting)}" if fitting else ""
            yield fault(f"`{method.name}` does not take `{name}`. Leave it out{advice}.", name)


def _either(names: list[str]) -> str:
    *others, last = (f"`{name}`" for name in names)
    return f"{', '.join(others)} or {last}" if others else last
