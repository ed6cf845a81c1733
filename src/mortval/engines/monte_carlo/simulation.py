"""A model's paths, seen at a timeline's payments, in chunks of bounded size."""

import pickle
import threading
from collections.abc import Callable, Iterator
from functools import lru_cache
from weakref import WeakValueDictionary

import numpy as np

from mortval.behaviour.empirical import RateDriven
from mortval.contracts.schedule.floating import simple_rates
from mortval.core.arrays import Floats, Ints
from mortval.core.memo import memoised
from mortval.core.months import nearest_months, steps_a_year
from mortval.core.sobol import BITS
from mortval.market.administered import Administered, coupon_times, par_rate
from mortval.market.curve import Curve, CurveTerms, build_curve
from mortval.models.draws import Draws
from mortval.models.lattice import subdivide
from mortval.models.model import Model
from mortval.models.paths.base import Paths
from mortval.models.quadrature import months_in

KEPT_CHUNKS = 4  # later chunks are simulated again whenever they are needed
_CHECKING_BITS = 9

# Paths that a shifted curve can share, for as long as some simulation keeps them.
_in_use: WeakValueDictionary[tuple[Model, bytes, Draws], Paths] = WeakValueDictionary()


def months_reached(times: Floats) -> Ints:
    """The number of months that have passed at each of a path's steps."""
    if (a_year := steps_a_year(times)) == 12:
        return np.arange(len(times))
    return nearest_months(times, a_year)


class PathChunk:
    """One chunk of paths at the payments. Arrays are [period, path], and must not be altered."""

    def __init__(
        self, paths: Paths, steps: Ints, curve: Curve | None = None, start: int = 0
    ) -> None:
        """`curve` is the one that the paths are fitted to, if a scenario may have shifted it."""
        self.paths, self._curve = paths, curve
        self.steps = steps  # the step of the paths at which each payment falls
        self.moments = np.append(start, steps)  # the same, after that of today or of completion
        self._signal: tuple[RateDriven, Floats] | None = None
        self._administered: dict[tuple[Administered, float], Floats] = {}

    @property
    @memoised
    def discount(self) -> Floats:
        """Discount factors from each payment to today: [period, path].

        They are made late, so that a model that steps whole curves finds them with the signal.
        """
        return self.paths.discount(self.steps)

    def index(self, tenor: float | None = None) -> Floats:
        """The simple yearly rate for each period, set as it starts.

        With a `tenor` in years, it is the zero rate for that long, restated for the period.
        """
        starts = self.moments[:-1]
        lengths = self.paths.times[self.steps] - self.paths.times[starts]
        if tenor is not None:
            return simple_rates(self.paths.zero_rates(starts, tenor), lengths)
        return simple_rates(
            self.paths.integrated_rate_between(starts, self.steps) / lengths[:, None], lengths
        )

    def administered(self, rule: Administered, spread: float) -> Floats:
        """The administered rate as each period starts, from the paths' curve less `spread`."""
        if (rule, spread) not in self._administered:
            months = months_reached(self.paths.times)
            # The rule reviews the rate once a month, at the first step in it.
            steps = np.searchsorted(months, np.arange(months[-1] + 1))
            coupons = coupon_times(rule.tenor, rule.coupon_months)
            bonds = [
                np.exp((spread - self.paths.zero_rates(steps, x)) * x) for x in coupons.tolist()
            ]
            shocks = self.paths.draws.side_shocks(rule.label, len(steps) - 1)
            rates = rule.along(par_rate(coupons, np.array(bonds)), shocks)
            self._administered[rule, spread] = rates[months[self.moments[:-1]]]
        return self._administered[rule, spread]

    def signal(self, model: RateDriven) -> Floats:
        """A prepayment model's signal from the market, [period, path], which every loan shares."""
        known = self._signal
        if known is None or known[0] != model:
            refinance, curve, times = model.refinance, self._curve, self.paths.times

            def shifts_at(steps: Ints) -> Floats:
                assert curve and curve.unshifted
                now, before = (
                    each.forward_zero_rates(times[steps], refinance.tenor)
                    for each in (curve, curve.unshifted)
                )
                return (now - before)[:, None]

            rates, shifts = refinance.seen(
                np.arange(len(times)),
                lambda steps: self.paths.zero_rates(steps, refinance.tenor),
                shifts_at if curve and curve.unshifted and model.remembers_rates else None,
                a_year := steps_a_year(times),
            )
            rates += refinance.spread
            self._signal = known = model, model.signal(rates, self.steps, 0, shifts, a_year)
        return known[1]


class Simulation:
    """Paths of a model, fitted to a curve, with a step for each payment and at least each month.

    The shocks depend only on `draws` and the number of steps. So two simulations that differ in
    curve or volatility share them, and their values can be subtracted scramble by scramble.
    """

    def __init__(
        self, model: Model, curve: Curve, payment_times: Floats, draws: Draws, wait: float = 0.0
    ) -> None:
        """`wait` is the years until an offered loan is paid out, which then gets a step too."""
        self.model, self.curve, self.payment_times, self.draws = model, curve, payment_times, draws
        self._wait, knots = wait, np.append(wait, payment_times) if wait else payment_times
        self._times, steps = subdivide(knots, months_in(knots))
        self._start, self._steps = int(steps[0]) if wait else 0, steps[bool(wait) :]
        self._kept: dict[int, PathChunk] = {}
        self._others: dict[int, Simulation] = {}  # by stream
        self._lock = threading.Lock()

    def __reduce__(self) -> tuple[Callable[[bytes], "Simulation"], tuple[bytes]]:
        """Only the recipe goes to a cluster. Each worker draws the same paths from it."""
        import cloudpickle

        return _from_recipe, (
            cloudpickle.dumps((self.model, self.curve, self.payment_times, self.draws, self._wait)),
        )

    def __iter__(self) -> Iterator[PathChunk]:
        return map(self.chunk, range(len(self.draws.chunks())))

    def mean(self, of_chunk: Callable[[PathChunk], Floats]) -> Floats:
        """The mean over all the paths, of figures that are means over one chunk's."""
        total = np.zeros(())
        for chunk in self:
            total = total + chunk.paths.draws.paths / self.draws.paths * of_chunk(chunk)
        return total

    def chunk(self, index: int) -> PathChunk:
        """The chunk of paths at `index`. The first few are made once, and shared by threads."""
        if index >= KEPT_CHUNKS:
            return self._simulate(index)
        with self._lock:
            if index not in self._kept:
                self._kept[index] = self._simulate(index)
            return self._kept[index]

    def _simulate(self, index: int) -> PathChunk:
        draws = self.draws.chunks()[index]
        if known := _in_use.get(key := (self.model, self._times.tobytes(), draws)):
            return PathChunk(known.around(self.curve), self._steps, self.curve, self._start)
        paths = self.model.paths(self.curve, self._times, draws)
        if not paths.depend_on_curve:
            _in_use[key] = paths
        return PathChunk(paths, self._steps, self.curve, self._start)

    @property
    def training(self) -> PathChunk:
        """Independent paths, on which to fit an exercise rule without foreseeing those valued."""
        return self._apart(BITS, stream=1)

    @property
    def checking(self) -> PathChunk:
        """A few more independent paths, on which to bound that rule's error."""
        return self._apart(_CHECKING_BITS, stream=4)

    def _apart(self, bits: int, stream: int) -> PathChunk:
        with self._lock:
            if stream not in self._others:
                draws = Draws(self.draws.seed, bits, range(1), stream=stream)
                terms = self.model, self.curve, self.payment_times, draws, self._wait
                self._others[stream] = Simulation(*terms)
        return self._others[stream].chunk(0)


@lru_cache(maxsize=1)
def _from_recipe(recipe: bytes) -> Simulation:
    return Simulation(*pickle.loads(recipe))


@lru_cache(maxsize=1)
def shared_simulation(
    model: Model,
    curve: CurveTerms,
    spread: float,
    times: tuple[float, ...],
    draws: Draws,
    wait: float,
) -> Simulation:
    """The simulation for these terms. Neighbouring deals with the same payment times share it."""
    return Simulation(model, build_curve(curve).plus(spread), np.array(times), draws, wait)
