"""Heads, samples, and the rule for a stated or assumed gas."""

import numpy as np
import pytest

from rakebox import RakeboxError
from rakebox.measurement import FIVE_HOLE, Announcer, Conditions, Head, Provenance, Samples
from rakebox.measurement.conditions import StatedGas, table_conditions
from rakecore import flags

COLUMN = np.array([90e3, 91e3])


def of_a_box():
    return Samples(
        origin="box",
        lines=np.array([0, 0, 2, 2]),
        tips=np.array(["a", "b"] * 2, object),
        ports=np.arange(20.0).reshape(5, 4),
        conditions=Conditions.of(4, 95e3, 280),
        flags=np.full(4, flags.AMBIENT_FAULT, np.uint16),
        time_s=np.array([0, 0, 0.02, 0.02]),
        spares={"pitot": np.array([7.0, 7, 8, 8])},
        provenance=Provenance(assumed={"p_ref_pa": 95e3, "temperature_k": 280}),
    )


def test_transducers_across_the_centre_port():
    assert FIVE_HOLE.across_centre(np.array([1.0, 2, 3, 4, 10])).tolist() == [9, 8, 7, 6, 10]
    with pytest.raises(RakeboxError, match="centre port"):
        Head(("p1", "p2", "p3", "p4")).across_centre(np.zeros(4))


def test_a_tips_rows_keep_all_that_belongs_to_them():
    own = of_a_box().by_tip()["b"]
    assert own.ports[0].tolist() == [1, 3]
    columns = {name: values.tolist() for name, values in own.passed_through.items()}
    assert columns == {"scan": [0, 2], "time_s": [0, 0.02], "pitot_pa": [7, 8]}
    assert own.provenance.assumed["p_ref_pa"] == 95e3


@pytest.mark.parametrize(
    ("column", "stated", "used", "said"),
    [
        (COLUMN, None, 90e3, None),
        (COLUMN, 80e3, 90e3, "used in place of"),
        (COLUMN * np.nan, 80e3, 80e3, None),
        (None, 80e3, 80e3, None),
        (None, None, 101325, "assuming 101325 Pa"),
    ],
)
def test_a_column_goes_before_a_statement_and_that_before_room_air(column, stated, used, said):
    conditions, provenance = table_conditions(
        2, StatedGas(p_ref_pa=stated), column, np.full(2, 300)
    )
    assert conditions.p_ref[0] == used
    assert [said in each for each in provenance.sentences().values()] == [True] * bool(said)


def test_a_statement_goes_before_what_a_box_stored():
    warm = of_a_box().restated(StatedGas(temperature_k=400))
    assert (warm.conditions.p_ref[0], warm.conditions.temperature[0]) == (95e3, 400)
    assert list(warm.provenance.assumed) == ["p_ref_pa"] and warm.flags.all()
    whole = of_a_box().restated(StatedGas(p_ref_pa=1e5, temperature_k=400))
    assert not whole.provenance.sentences() and not whole.flags.any()


def test_each_doubt_is_said_once_and_all_are_kept():
    announcer = Announcer()
    with pytest.warns() as said:
        for kind in "aab":
            announcer.add(Provenance(doubts={kind: f"Doubt {kind}."}), "run")
    assert [str(each.message) for each in said] == ["run: Doubt a.", "run: Doubt b."]
    assert set(announcer.provenance.doubts) == {"a", "b"}
