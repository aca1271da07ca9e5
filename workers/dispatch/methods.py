"""The dispatch methods, by name."""

from app.domain.dispatch.problem import DispatchProblem
from app.domain.solving.options import Options
from workers.dispatch.auto import auto, cp_sat_alone, search_alone
from workers.dispatch.warm_up import compile_for, compile_kernels
from workers.method_table import OWN_THROUGHOUT, MethodTable

METHODS = MethodTable("dispatch", {"auto": auto, "search": search_alone, "cp_sat": cp_sat_alone})


def warm_up() -> None:
    compile_kernels()
    _compile_published()


def warm_up_for(problem: DispatchProblem, options: Options) -> None:
    searches = options.method in OWN_THROUGHOUT
    compile_for(problem, options, searches)
    if not searches:
        _compile_published()


def _compile_published() -> None:
    from workers.dispatch.published.methods import compile_published

    compile_published()
