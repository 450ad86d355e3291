import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import oas
from oas.methods.bounds import candidate_lists
from oas.methods.bounds.candidate_lists import CandidateRelaxation, bound_by_candidate_lists
from oas.methods.branch_and_bound import driver
from oas.methods.branch_and_bound.driver import root_node
from oas.methods.branch_and_bound.lagrangian import LagrangianRelaxation
from tests.methods.cases import CELLS, SEEDS, cases, random_multipliers
from tests.support import finish, incumbent_of

SLACK = 1e-7


@settings(max_examples=400)
@given(cases(), SEEDS, CELLS, st.sampled_from([0, 2, 100]), st.sampled_from([0, 1, 255]))
def test_any_candidate_list_bounds_the_listed_network_and_the_optimum(
    case, seed, cell, list_length, excess
):
    grids, multipliers = case.grids(cell), random_multipliers(case.problem, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(candidate_lists, "MOST_EXCESS", excess)
        root = CandidateRelaxation(case.incumbent, grids)
    root.list_length = list_length
    root.bound(
        random_multipliers(case.problem, seed + 1)
    )  # What a pass leaves behind must not matter.
    network = LagrangianRelaxation(case.incumbent, grids).bound(
        root_node(case.incumbent, grids, multipliers)
    )[0]
    assert root.bound(multipliers) + SLACK >= network >= case.best - SLACK


@settings(max_examples=150)
@given(cases())
def test_tuning_and_searching_keep_the_optimum_between_value_and_bound(case):
    seen = []
    case.incumbent.tighten = seen.append
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(candidate_lists, "ROUNDS", ((40, 4),))
        patch.setattr(candidate_lists, "COARSEST", 0)
        finish(
            bound_by_candidate_lists(
                case.incumbent, np.zeros(case.problem.n), 1 << 22, briefly=False
            )
        )
    assert min(seen) + SLACK >= case.best >= case.incumbent.value - SLACK


def test_a_tight_book_is_nearly_closed_without_listing_an_arc():
    incumbent = incumbent_of(oas.generate(60, tau=0.9, R=0.9, seed=4))
    multipliers = finish(
        driver.bound_by_time_index(incumbent, finish(driver.bound_by_machine_time(incumbent)))
    )
    filled = incumbent.bound
    finish(bound_by_candidate_lists(incumbent, multipliers, 1 << 26, briefly=True))
    assert 0 <= incumbent.bound - incumbent.value < 0.25 * (filled - incumbent.value)
