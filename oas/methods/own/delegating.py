"""The searches that hand the work to `auto`, on a shop that stands in for the user's model."""

from collections.abc import Iterator

import numpy as np

from oas.methods.compiled.tasks import Task, in_turns
from oas.methods.own.blending import Blender
from oas.methods.own.choosing import Chooser
from oas.methods.own.effort import Effort
from oas.methods.own.pricing import Pricing
from oas.methods.own.repricing import Repricer
from oas.methods.own.sifting import Sifter
from oas.methods.own.tables import Problem
from oas.methods.own.tariff import Tariff
from oas.methods.own.tuning import Prices, tune_prices
from oas.methods.own.windows import Windows

# Tuning the prices has this share of the searches' time, and meanwhile this claim on its thread.
TUNING_SHARE, TUNING_CLAIM = 0.06, 3.0


def delegate(pricing: Pricing, problem: Problem, effort: Effort, rng: np.random.Generator) -> Task:
    """Return one task, which tunes the prices and then runs each search that suits the rows."""
    tasks: list[Task] = []

    def steps() -> Iterator[float]:
        prices = yield from tune_prices(pricing, problem.stake, effort.slice(TUNING_SHARE))
        tasks.extend(_searches(pricing, prices, problem, effort, rng))
        yield from in_turns(tasks)

    return Task(steps(), lambda: sum(task.share() for task in tasks) or TUNING_CLAIM)


def _searches(
    pricing: Pricing, prices: Prices, problem: Problem, effort: Effort, rng: np.random.Generator
) -> Iterator[Task]:
    tariff = Tariff(pricing, problem.stake, prices.rows)
    if pricing.adds_to_auto:
        has_priced_limit = prices.rows[pricing.plain].any()
        for kind in (Repricer, Sifter, Blender) if has_priced_limit else (Repricer,):
            search = kind(tariff, problem, effort, rng)
            yield Task(search.steps(), search.claim.share)
    if prices.rows[~pricing.on_sequence].any() and not effort.tracker.judge.changes.objective:
        chooser = Chooser(pricing, problem, effort, rng)
        yield Task(chooser.steps(prices), chooser.claim.share)
    if (windows := Windows(problem, effort, rng)).has_rows:
        yield Task(windows.steps(tariff.shop), windows.claim.share)
