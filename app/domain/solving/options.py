"""How a job is to be solved."""

from typing import Annotated, Any, Literal

from pydantic import Field, PrivateAttr, ValidationError, ValidatorFunctionWrapHandler, WrapValidator

from app.domain import limits
from app.domain.dispatch.solution import DispatchSolution
from app.domain.fields import AnyCase, AsNumber, Id, Model, Trimmed, Weight
from app.domain.noise.uncertainty import RobustOption
from app.domain.solving.horizon import Horizon
from app.domain.yard.solution import YardSolution

_FREE_POSING_S = 0.05
_MOST_POSING_SHARE = 0.4


def _read_stability(value: Any, read: ValidatorFunctionWrapHandler) -> Any:
    try:
        return read("auto" if str(value).strip().lower() == "auto" else value)
    except ValidationError:
        raise ValueError(f"must be 'auto', or a price from 0 to {limits.WEIGHT:,}") from None


def left_after_posing(limit_s: float, posing_s: float) -> float:
    """Working out the state at `now` counts towards a reschedule's limit, within bounds that leave it a search."""
    return limit_s - min(max(0, posing_s - _FREE_POSING_S), _MOST_POSING_SHARE * limit_s)


class Options(Model):
    """How long to solve, and by which method."""

    time_limit_s: Annotated[float, Field(gt=0, le=limits.TIME_LIMIT_S), AsNumber, Trimmed] = 10
    """The time for the whole solve, model building included."""
    method: Annotated[Id, AnyCase] = "auto"
    """The method that solves the problem."""
    seed: Annotated[int, Field(ge=0, le=2**31 - 1), AsNumber] = 0
    """Seeds the method's random choices."""
    iterations: Annotated[int, Field(ge=1, le=10**12), AsNumber] | None = None
    """Search steps, as a limit in place of the clock. The same `seed` then gives the same result."""
    initial_schedule: DispatchSolution | YardSolution | None = None
    """A schedule to start from. If it is valid the result is never worse; if not, what still fits is used."""
    stability: Annotated[Weight | Literal["auto"], WrapValidator(_read_stability)] = 0
    """The price, in units of the objective, of each move that leaves its equipment in `initial_schedule`. With `auto`,
    a result that gains less than 0.5% moves at most 5% of the work, and what starts soonest is kept most."""
    pace: Annotated[Literal["full", "economical"], AnyCase] = "full"
    """For dispatch: `economical` turns waiting into slower driving and hoisting, at no worse an objective."""
    least_speed_share: Annotated[float, Field(ge=0.1, le=1), AsNumber, Trimmed] = 0.5
    """At an economical pace, the lowest share of full speed."""
    slack_reserve: Annotated[float, Field(ge=0, le=0.9), AsNumber, Trimmed] = 0.2
    """At an economical pace, the share of each wait that is left as it is, to absorb delays."""
    robust: RobustOption = None
    """Plan for the problem's `uncertainty`, and report the schedule's `risk`. `true` takes the defaults."""
    horizon: Horizon | None = None
    """For an exact method: solve one window after another, in place of the whole problem."""
    cuts: bool = False
    """For dispatch's `milp`: preprocess, and add violated inequalities at the root."""
    beam_width: Annotated[int, Field(ge=1, le=100), AsNumber] = 4
    """For `beam`: the nodes that are kept at each level."""
    filter_width: Annotated[int, Field(ge=1, le=1_000), AsNumber] = 10
    """For `beam`: the children that are weighed for each node."""
    queue_length: Annotated[int, Field(ge=1, le=limits.MOVES), AsNumber] = 50
    """For `first_come_first_served`: the moves of each quay crane that are on the list at one time."""

    _change_prices: dict[str, float] = PrivateAttr(default_factory=dict)
    _initial_is_valid: bool = PrivateAttr(default=False)

    def with_valid_initial(self) -> "Options":
        """The same options, whose `initial_schedule` is known to pass the checker and to have its times."""
        vouched = self.model_copy()
        vouched._initial_is_valid = True
        return vouched

    @property
    def initial_is_valid(self) -> bool:
        return self._initial_is_valid

    def with_change_prices(self, prices: dict[str, float]) -> "Options":
        """The same options, with `auto` worked out as a price for each move."""
        priced = self.model_copy(update={"stability": max(prices.values(), default=0)})
        priced._change_prices = prices
        return priced

    @property
    def highest_change_price(self) -> float:
        return 0.0 if self.stability == "auto" else float(self.stability)

    def change_price_of(self, move_id: str) -> float:
        return self._change_prices.get(move_id, self.highest_change_price)

    @property
    def limit_s(self) -> float:
        """The time to give a method: `iterations` lifts the default limit, but not one that was asked for."""
        lifted = self.iterations is not None and "time_limit_s" not in self.model_fields_set
        return limits.TIME_LIMIT_S if lifted else self.time_limit_s
