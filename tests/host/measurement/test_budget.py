import numpy as np
import pandas as pd
from pytest import approx

from rakebox.measurement.budget import Budget, Term, uniform


def budget(*terms, **others):
    return Budget(pd.Series({"length": 10.0}), terms, **others)


def term(name, effect, **others):
    return Term(name, None if effect is None else np.array([effect], float), **others)


def test_independent_terms_add_as_squares():
    whole = budget(term("a", 3), term("b", -4))
    assert whole.standard["length"] == approx(5)
    assert whole.u95["length"] == approx(9.8)
    assert whole.shares_percent["length"].to_dict() == approx({"a": 36, "b": 64})
    assert whole.largest_term == "b"


def test_ten_resistors_calibrated_against_one_standard():
    """JCGM 100:2008, §5.2.2: they give 1 Ω, and not the 0.32 Ω of independent ones."""
    resistors = [term("standard", 0.1, shared="standard") for _ in range(10)]
    assert budget(*resistors).standard["length"] == approx(1)
    assert budget(*[term("standard", 0.1)] * 10).standard["length"] == approx(0.32, abs=0.005)


def test_a_shared_error_cancels_in_a_difference():
    ends = budget(term("end", 2, shared="rule"), term("start", -2, shared="rule"), term("eye", 1))
    assert ends.standard["length"] == approx(1)


def test_a_missing_term_is_named_and_an_incalculable_one_spoils_the_total():
    lacking = budget(term("a", 3), term("b", None), coverage_factor=2)
    assert (lacking.missing, lacking.u95["length"]) == (["b"], 6)
    assert np.isnan(lacking.terms.loc["b", "length"])
    assert np.isnan(budget(term("a", 3), term("b", np.nan)).u95["length"])


def test_averaging_shrinks_only_random_terms():
    terms = [each.averaged(4) for each in (term("noise", 6, random=True), term("zero", 4))]
    assert budget(*terms).standard["length"] == approx(5)


def test_a_limit_is_a_rectangular_distribution():
    assert uniform(2.0) == approx(np.random.default_rng(0).uniform(-2, 2, 10**6).std(), rel=0.003)
