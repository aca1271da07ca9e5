import pytest

from app.domain.errors import InvalidInputError
from app.domain.noise.uncertainty import uncertainty_for
from app.domain.parsing.reading import canonical, read_options, read_problem
from workers.simulation.generators import generate


def with_noise(family, uncertainty):
    return read_problem(generate(family, 1, 3) | {"uncertainty": uncertainty})


def test_a_field_replaces_that_of_its_preset():
    """The rest of the preset stays, and the problem keeps what was sent."""
    given = {"preset": "vos", "quay": {"distribution": "exponential", "mean": 5}}
    problem = with_noise("mixed-20", given)
    resolved = uncertainty_for("dispatch", problem.uncertainty)
    assert (resolved.quay.mean, resolved.travel.mean, resolved.travel.unit) == (5, 0.2, "share")
    assert canonical(problem)["uncertainty"] == given


def test_only_a_missing_uncertainty_means_the_usual_preset():
    """An empty one says that there is no noise."""
    assert uncertainty_for("yard", None).lateness.mean == 180
    assert not uncertainty_for("yard", with_noise("lane-3x60", {}).uncertainty).noisy


@pytest.mark.parametrize(
    ("family", "field", "value", "words"),
    [
        ("mixed-20", "quay", {"distribution": "weibull", "mean": 5}, "takes `mean` and `shape`"),
        ("mixed-20", "quay", {"distribution": "exponential", "mean": 5, "low": 0}, "no other parameter"),
        ("mixed-20", "yard", {"distribution": "triangular", "low": 0, "mode": 9, "high": 5}, "`mode` <= `high`"),
        ("mixed-20", "travel", {"distribution": "exponential", "mean": 5}, "'share'"),
        ("mixed-20", "travel", {"distribution": "uniform", "unit": "share", "low": -2, "high": 0}, "from -1"),
        ("mixed-20", "preset", "van_dijk", "'vos'"),
        ("lane-3x60", "lateness", {"distribution": "exponential", "unit": "share", "mean": 1}, "'seconds'"),
        ("lane-3x60", "quay", {"distribution": "exponential", "mean": 5}, "not a known field"),
    ],
)
def test_noise_that_makes_no_sense_is_refused(family, field, value, words):
    """The fault names the field and the cause."""
    with pytest.raises(InvalidInputError) as refused:
        with_noise(family, {field: value})
    (found,) = refused.value.faults
    assert found.pointer == f"/uncertainty/{field}"
    assert words in found.detail


def test_robust_takes_true_false_or_settings():
    """Scenarios that would not fit in memory are refused, with the number that would."""
    problem = read_problem(generate("lane-12x480-rolling", 1, 12_500))
    assert read_options(problem, {"robust": True}).robust.scenarios == 100
    assert read_options(problem, {"robust": False}).robust is None
    with pytest.raises(InvalidInputError, match="/robust/scenarios: `scenarios` can be at most 800"):
        read_options(problem, {"robust": {"scenarios": 801}})
