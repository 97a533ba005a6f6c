"""rakecore's msgpack against the real library."""

import msgpack
from hypothesis import given, settings
from hypothesis import strategies as st

from rakecore import packing

SEEDED = settings(derandomize=True, max_examples=400, deadline=None, database=None)
EXACT = st.none() | st.booleans() | st.integers(-(2**63), 2**64 - 1) | st.text() | st.binary()


def nested(leaves):
    def deeper(inner):
        return leaves | st.lists(inner, max_size=20) | st.dictionaries(st.text(), inner, max_size=3)

    return deeper(deeper(leaves))


@SEEDED
@given(nested(EXACT))
def test_the_bytes_are_the_librarys(value):
    assert packing.pack(value) == msgpack.packb(value)


@SEEDED
@given(nested(EXACT | st.floats(allow_nan=False)))
def test_each_reads_the_other(value):
    assert msgpack.unpackb(packing.pack(value)) == value
    assert packing.unpack(msgpack.packb(value)) == value


def test_every_length_boundary():
    for length in (15, 16, 31, 32, 255, 256, 65535, 65536):
        for value in (
            "x" * length,
            bytes(length),
            [0] * length,
            dict.fromkeys(map(str, range(length))),
        ):
            assert packing.pack(value) == msgpack.packb(value)
            assert packing.unpack(msgpack.packb(value)) == value


@SEEDED
@given(st.binary(max_size=12))
def test_arbitrary_bytes_are_refused_or_read_as_the_library_reads_them(data):
    try:
        value = packing.unpack(data)
    except ValueError:
        return
    assert repr(value) == repr(msgpack.unpackb(data))
