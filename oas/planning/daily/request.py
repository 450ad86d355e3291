"""What a re-plan is asked to keep to, written into its instance."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
import xarray as xr

from oas.errors import InputError, quoted, warn
from oas.model.goals import goal_of
from oas.model.instance import labels, validate
from oas.model.limits import MAX_MAGNITUDE, is_within
from oas.model.names import PAST
from oas.model.shop import Shop
from oas.model.solution import is_solution
from oas.notices import Keyword
from oas.planning.daily.bookings import RAN_LAST, TimedPlan
from oas.planning.daily.departures import DEPARTURES, Departures, as_written
from oas.planning.daily.now import When, begun_with, on_the_clock_of, working_times
from oas.planning.daily.past import Past
from oas.planning.daily.progress import News, news_of
from oas.planning.warm_start import EarlierPlan, WarmStart


@dataclass(frozen=True)
class Request:
    """The keywords of `oas.solve` that are about re-planning."""

    warm_start: WarmStart = None
    now: When = None
    keep_promises: bool = False
    change_cost: float = 0.0

    def __post_init__(self) -> None:
        if not is_within(self.change_cost, Real, 0, MAX_MAGNITUDE):
            text = f" must be an amount from 0 to {MAX_MAGNITUDE:g}"
            raise InputError(Keyword("change_cost", self.change_cost), text, code="option")
        for name in ("keep_promises", "change_cost"):
            if getattr(self, name) and self.warm_start is None:
                text = " needs an earlier plan; give it as "
                raise InputError(Keyword(name), text, Keyword("warm_start"), code="option")

    def written_into(
        self, instance: xr.Dataset, earlier: EarlierPlan | None, source: xr.Dataset
    ) -> xr.Dataset:
        """Return a restricted instance with all that is asked. `source` is what the user gave."""
        timed = self.now is not None or self.keep_promises
        if timed and isinstance(self.warm_start, xr.Dataset):
            instance = on_the_clock_of(instance, self.warm_start)
        plan = TimedPlan.of(self.warm_start, earlier, instance) if earlier and timed else None
        if self.now is not None:
            instance = _without_the_lost(validate(self._with_past(instance, plan, source)))
        if (begun := instance["excluded"].values & _has_begun(instance)).any():
            names = quoted(np.compress(begun, labels(instance)))
            raise InputError(f"cannot reject {names}: work on it has begun in this plan")
        if plan and self.keep_promises:
            instance = instance.assign(kept_promise=_promises(instance, plan))
        if earlier and self.change_cost:
            shop = Shop.of(instance)
            places = earlier.places.variables(shop.labels, shop.machines)
            instance = instance.assign({name: ("order", x) for name, x in places.items()})
            instance["change_price"] = float(self.change_cost)
        return validate(instance) if self.keep_promises or self.change_cost else instance

    def _with_past(
        self, instance: xr.Dataset, plan: TimedPlan | None, source: xr.Dataset
    ) -> xr.Dataset:
        now = working_times(instance, self.now).clip(0)
        if "replan_now" in instance and (instance["replan_now"].values == now).all():
            return instance  # A plan of this very moment knows its past.
        if plan is None:
            return instance.assign(replan_now=_by_machine(now))
        instance = instance.drop_vars(PAST, errors="ignore")
        instance.attrs = {key: value for key, value in instance.attrs.items() if key != RAN_LAST}
        if (plan.times(instance, "setup_start") < 0).any():
            instance, lead = begun_with(instance, plan.instance)
            instance, now = validate(instance), now + lead
        instance = instance.assign(replan_now=_by_machine(now))
        # The columns of a stored plan tell of the day on which it was made.
        news = [News.NOTHING] * instance.sizes["order"]
        if not is_solution(source):
            news = news_of(
                instance, plan.instance if isinstance(self.warm_start, xr.Dataset) else None
            )
        departures = source.encoding.get(DEPARTURES) or Departures({}, {}, [], [])
        return Past(instance, plan, now, news, departures).written()


def _has_begun(instance: xr.Dataset) -> np.ndarray:
    if "past_rank" not in instance:
        return np.zeros(instance.sizes["order"], dtype=bool)
    return instance["past_rank"].values > 0


def _by_machine(values: np.ndarray, *dims: str) -> xr.Variable:
    same = (values == values[0]).all()
    return xr.Variable(dims, values[0]) if same else xr.Variable(("machine", *dims), values)


def _is_over(instance: xr.Dataset, times: np.ndarray) -> np.ndarray:
    """Return for each order whether its time has passed on every machine."""
    now = instance["replan_now"].values if "replan_now" in instance else 0.0
    return np.logical_and.reduce(times <= np.reshape(now, (-1, 1)))


def _without_the_lost(instance: xr.Dataset) -> xr.Dataset:
    """In a backlog every order is required, and one past its deadline must not end the plan."""
    if goal_of(instance) != "lateness":
        return instance
    book = as_written(instance)
    lost = _is_over(instance, book.deadline) & book.required & ~_has_begun(instance)
    if (lost := lost & (instance["frozen"].values == 0)).any():
        names = quoted(np.compress(lost, book.labels))
        warn(f"past the deadline by now, and so rejected: {names}", code="overdue")
    return instance.assign(
        required=instance["required"].copy(data=book.required & ~lost),
        excluded=instance["excluded"].copy(data=book.excluded | lost),
    )


def _promises(instance: xr.Dataset, plan: TimedPlan) -> xr.Variable:
    """Return what is promised to each order that is still to begin, and is not rejected."""
    book = as_written(instance)
    promised = np.maximum(plan.times(instance, "completion"), book.due)
    free = book.excluded | _has_begun(instance)
    free |= np.isinf(promised).all(axis=0)
    if (lapsed := _is_over(instance, np.minimum(promised, book.deadline)) & ~free).any():
        names = quoted(np.compress(lapsed, book.labels))
        warn(f"the promised time has passed, so these are planned freely: {names}", code="promise")
    return _by_machine(np.where(free | lapsed, np.inf, promised), "order")
