"""Figures from a sample, each with its 95% confidence interval."""

import math

import numpy as np

from app.domain.noise.risk import Distribution, Estimate, Finish, Histogram

_Z = 1.959964
# Student's t at 97.5%, for the degrees of freedom at which its expansion is too rough.
_STUDENT = {1: 12.706, 2: 4.303, 3: 3.182, 4: 2.776}
_PERCENTILES = (5, 25, 50, 75, 90, 95, 99)
_BINS = 30


def estimate(value: float, low: float, high: float) -> Estimate:
    return Estimate(value=round(float(value), 4), low=round(float(low), 4), high=round(float(high), 4))


def mean_of(sample: np.ndarray) -> Estimate:
    """The sample needs two values at least."""
    mean = sample.mean()
    margin = _student(len(sample) - 1) * sample.std(ddof=1) / math.sqrt(len(sample))
    return estimate(mean, mean - margin, mean + margin)


def gain_over(baseline: np.ndarray, sample: np.ndarray) -> Estimate | None:
    """The share by which a sample's mean is below that of a paired baseline. The interval is the delta method's."""
    if len(sample) < 2 or not baseline.mean():
        return None
    ratio = sample.mean() / baseline.mean()
    return mean_of(1 - ratio - (sample - ratio * baseline) / baseline.mean())


def _student(freedom: int) -> float:
    return _STUDENT.get(freedom) or _Z + 2.3723 / freedom + 2.8225 / freedom**2 + 2.556 / freedom**3 + 1.59 / freedom**4


def distribution_of(nominal: float, sample: np.ndarray) -> Distribution:
    ordered = np.sort(sample)
    least = float(ordered[0])
    most = float(ordered[-1])
    # Bins of whole seconds, since most figures are whole and uneven bins would show as a comb.
    width = (
        math.ceil((most - least) / _BINS) or 1 if (ordered == np.rint(ordered)).all() else (most - least) / _BINS or 1
    )
    counts = np.bincount(np.minimum((ordered - least) // width, _BINS).astype(np.int64))
    return Distribution(
        nominal=nominal,
        mean=mean_of(sample),
        std=_spread(sample),
        min=least,
        max=most,
        percentiles={f"p{percent}": _percentile(ordered, percent / 100) for percent in _PERCENTILES},
        histogram=Histogram(edges=(least + width * np.arange(len(counts) + 1)).tolist(), counts=counts.tolist()),
    )


def finish_of(nominal: float, sample: np.ndarray, due_at: int | None) -> Finish:
    on_time = None if due_at is None else _chance(int(np.count_nonzero(sample <= due_at)), len(sample))
    return Finish(**dict(distribution_of(nominal, sample)), due_at=due_at, on_time=on_time)


def _spread(sample: np.ndarray) -> Estimate:
    """The interval is that of the mean squared deviation, so it does not take the sample to be normal."""
    count = len(sample)
    variance = mean_of((sample - sample.mean()) ** 2 * count / (count - 1))
    # Taken on a scale of logarithms, where it is nearer to even.
    factor = math.exp((variance.high - variance.value) / (2 * variance.value)) if variance.value else 1
    return estimate(spread := sample.std(ddof=1), spread / factor, spread * factor)


def _percentile(ordered: np.ndarray, share: float) -> Estimate:
    """The interval runs between two of the sample's own values, so it never reaches past the extremes."""
    count = len(ordered)
    margin = _Z * math.sqrt(count * share * (1 - share))
    ranks = math.ceil(count * share), math.floor(count * share - margin), math.ceil(count * share + margin) + 1
    return estimate(*(ordered[min(max(rank, 1), count) - 1] for rank in ranks))


def _chance(hits: int, count: int) -> Estimate:
    """Wilson's interval, which also holds where all scenarios or none are hits."""
    centre = (hits + _Z**2 / 2) / (count + _Z**2)
    margin = _Z * math.sqrt(hits * (count - hits) / count + _Z**2 / 4) / (count + _Z**2)
    return estimate(hits / count, max(centre - margin, 0), min(centre + margin, 1))
