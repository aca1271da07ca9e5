"""How real times differ from those in a problem, and the option that plans for it."""

from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from app.domain import limits
from app.domain.fields import AnyCase, AsNumber, Duration, Model, Trimmed, Weight

_Amount = Annotated[float, Field(ge=-limits.DURATION_S, le=limits.DURATION_S), AsNumber, Trimmed]
_PARAMETERS = {
    "weibull": ("mean", "shape"),
    "exponential": ("mean",),
    "uniform": ("low", "high"),
    "triangular": ("low", "mode", "high"),
}
_MOST_SHARE = 100


class Noise(Model):
    """A random amount that is added to a time. No duration falls below 0."""

    distribution: Annotated[Literal["weibull", "exponential", "uniform", "triangular"], AnyCase]
    """`weibull` takes `mean` and `shape`, and `exponential` `mean`. The others take `low` and `high`."""
    unit: Annotated[Literal["seconds", "share"], AnyCase] = "seconds"
    """Whether the amount is in seconds, or a share of the duration that it is added to."""
    mean: Annotated[float, Field(ge=0, le=limits.DURATION_S), AsNumber, Trimmed] | None = None
    """The mean amount."""
    shape: Annotated[float, Field(ge=0.5, le=100), AsNumber, Trimmed] | None = None
    """The higher it is, the closer the amounts lie to their mean."""
    low: _Amount | None = None
    """The least amount. It may be negative."""
    mode: _Amount | None = None
    """For `triangular`, the likeliest amount."""
    high: _Amount | None = None
    """The greatest amount."""

    @model_validator(mode="after")
    def _check_parameters(self) -> Self:
        wanted = _PARAMETERS[self.distribution]
        given = {
            name: value
            for name in ("mean", "shape", "low", "mode", "high")
            if (value := getattr(self, name)) is not None
        }
        if given.keys() != set(wanted):
            names = " and ".join(f"`{name}`" for name in wanted)
            raise ValueError(f"is {self.distribution}, which takes {names} and no other parameter")
        if "low" in given and list(given.values()) != sorted(given.values()):
            raise ValueError("must have " + " <= ".join(f"`{name}`" for name in wanted))
        amounts = [value for name, value in given.items() if name != "shape"]
        if self.unit == "share" and not -1 <= min(amounts) <= max(amounts) <= _MOST_SHARE:
            raise ValueError(f"is a share, so its amounts must be from -1 to {_MOST_SHARE}")
        return self


def _in_unit(unit: str) -> AfterValidator:
    def check(noise: Noise) -> Noise:
        if noise.unit != unit:
            raise ValueError(f"must have the `unit` '{unit}'")
        return noise

    return AfterValidator(check)


def _within(share: float) -> dict[str, Any]:
    return {"distribution": "uniform", "unit": "share", "low": -share, "high": share}


class _Uncertainty(Model):
    PRESETS: ClassVar[dict[str, dict[str, Any]]]

    yard: Noise | None = None
    """On a yard crane's work: `yard_s`, a yard task's `duration_s`, and `handling_s` in a lane."""
    lateness: Annotated[Noise, _in_unit("seconds")] | None = None
    """On a truck's `ready_at`, until it has passed the gate."""
    gate_s: Duration = 300
    """The time that a truck takes from the gate to its crane."""

    def resolved(self) -> Self:
        """The same, with all that its preset gives written out."""
        own = self.model_dump(exclude_unset=True)
        return self.model_validate(self.PRESETS.get(own.get("preset", ""), {}) | own)

    @property
    def noisy(self) -> bool:
        return any(isinstance(value, Noise) for _, value in self.resolved())


class DispatchUncertainty(_Uncertainty):
    """The noise on a dispatch problem's times. Each field that is given replaces that of the preset."""

    PRESETS: ClassVar = {
        # Vos 2015, chapter 7. A scale of 23 s at shape 2 is a mean of 20.4 s.
        "vos": {
            "quay": {"distribution": "weibull", "shape": 2, "mean": 20.4},
            "travel": {"distribution": "weibull", "shape": 2, "mean": 0.2, "unit": "share"},
        },
        # Meersmans 2002, section 5.2.
        "meersmans_low": {"quay": _within(0.1), "travel": _within(0.1)},
        "meersmans_high": {"quay": _within(0.2), "travel": _within(0.2)},
    }

    preset: Annotated[Literal["vos", "meersmans_low", "meersmans_high"], AnyCase] | None = None
    """The settings of a published study."""
    quay: Noise | None = None
    """On each `quay_s`."""
    travel: Annotated[Noise, _in_unit("share")] | None = None
    """On each drive, as a share of its time."""


class YardUncertainty(_Uncertainty):
    """The noise on a lane's times. Each field that is given replaces that of the preset."""

    # Van Dijk 2015, sections 8.1 and 9.3.
    PRESETS: ClassVar = {"van_dijk": {"lateness": {"distribution": "exponential", "mean": 180}, "gate_s": 300}}

    preset: Annotated[Literal["van_dijk"], AnyCase] | None = None
    """The settings of a published study."""


Uncertainty = DispatchUncertainty | YardUncertainty
UNCERTAINTY_MODELS: dict[str, type[Uncertainty]] = {"dispatch": DispatchUncertainty, "yard": YardUncertainty}


def uncertainty_for(kind: str, given: Uncertainty | None) -> Any:
    """The noise to work with, resolved: that given, or else the usual preset for this kind of problem."""
    usual = {"preset": "vos" if kind == "dispatch" else "van_dijk"}
    return (given or UNCERTAINTY_MODELS[kind].model_validate(usual)).resolved()


class Robust(Model):
    """Plan for the problem's `uncertainty`: minimise the mean objective plus a weight on the worst scenario."""

    planning: Annotated[Literal["sampled", "expected"], AnyCase] = "sampled"
    """`expected` plans on mean durations and expected arrivals. `sampled` then refines that plan on the scenarios."""
    scenarios: Annotated[int, Field(ge=1, le=limits.ROBUST_SCENARIOS), AsNumber] = 100
    """How many scenarios every plan is judged on."""
    worst_weight: Weight = 0.5
    """The weight of the worst scenario's objective, beside 1 for the mean."""


# `true` stands for the defaults, and `false` for a nominal solve.
RobustOption = Annotated[
    Robust | None,
    BeforeValidator(
        lambda value: {} if value is True else None if value is False else value,
        json_schema_input_type=Robust | bool | None,
    ),
]
