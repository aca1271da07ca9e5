"""The dispatch methods, by name."""

from workers.dispatch.auto import auto, cp_sat_alone, search_alone
from workers.dispatch.published.methods import compile_published, with_published
from workers.dispatch.warm_up import compile_kernels

METHODS = with_published({"auto": auto, "search": search_alone, "cp_sat": cp_sat_alone})


def warm_up() -> None:
    compile_kernels()
    compile_published()
