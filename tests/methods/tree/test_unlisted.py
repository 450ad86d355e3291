import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.network import shortlist
from oas.methods.tree import proof, unlisted
from oas.methods.tree.proof import plant_root
from oas.methods.tree.relaxation import Relaxation
from oas.methods.tree.unlisted import UnlistedRoot, work_unlisted
from tests.methods.cases import CELLS, SEEDS, cases, random_prices
from tests.support import finish, incumbent_of

SLACK = 1e-7


@settings(max_examples=400)
@given(cases(), SEEDS, CELLS, st.sampled_from([0, 2, 100]), st.sampled_from([0, 1, 255]))
def test_any_shortlist_bounds_the_listed_network_and_the_optimum(case, seed, cell, listed, excess):
    grids, prices = case.grids(cell), random_prices(case.problem, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(shortlist, "MOST_EXCESS", excess)
        root = UnlistedRoot(case.incumbent, grids)
    root.listed = listed
    root.bound(random_prices(case.problem, seed + 1))  # What a pass leaves behind must not matter.
    network = Relaxation(case.incumbent, grids).bound(plant_root(case.incumbent, grids, prices))[0]
    assert root.bound(prices) + SLACK >= network >= case.best - SLACK


@settings(max_examples=150)
@given(cases())
def test_tuning_and_searching_keep_the_optimum_between_value_and_bound(case):
    seen = []
    case.incumbent.tighten = seen.append
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(unlisted, "ROUNDS", ((40, 4),))
        patch.setattr(unlisted, "COARSEST", 0)
        finish(work_unlisted(case.incumbent, np.zeros(case.problem.n), 1 << 22, briefly=False))
    assert min(seen) + SLACK >= case.best >= case.incumbent.value - SLACK


def test_a_tight_book_is_nearly_closed_without_listing_an_arc():
    incumbent = incumbent_of(oas.generate(60, tau=0.9, R=0.9, seed=4))
    prices = finish(proof.price_filling(incumbent, finish(proof.price_time(incumbent))))
    filled = incumbent.bound
    finish(work_unlisted(incumbent, prices, 1 << 26, briefly=True))
    assert 0 <= incumbent.bound - incumbent.value < 0.25 * (filled - incumbent.value)
