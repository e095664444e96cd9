import pytest

from agrofmu.master.order import sort_topologically


@pytest.mark.parametrize(
    ("producers", "expected"),
    [
        ({"a": "", "b": "", "c": ""}, "abc"),
        ({"a": "b", "b": "c", "c": "x"}, "cba"),
        ({"a": "a", "b": "a"}, "ab"),
        ({"d": "c", "a": "c", "c": "b", "b": "a"}, "abcd"),
        ({"a": "bc", "b": "a", "c": "d", "d": "c"}, "cdab"),
    ],
)
def test_topological_order_with_cycles(producers, expected):
    assert "".join(sort_topologically(producers)) == expected
