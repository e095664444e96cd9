"""Damage to the bytes of a file, for property tests of its reader."""

from hypothesis import strategies as st

_INSERTIONS = [
    *(bytes([byte]) for byte in b",;.:-\t\n\r\"'#*@!()/ 09e\x00\xff"),
    *(b"1e308", b"-1e999", b"nan", b"-99", b"9" * 30, "²٣".encode(), b"\xff\xfe", b""),
]
DAMAGE = st.lists(
    st.tuples(
        st.integers(0, 1000),
        st.sampled_from([0, 1, 1, 2, 5, 40, 9999]),
        st.sampled_from(_INSERTIONS),
    ),
    min_size=1,
    max_size=3,
)


def write_damaged(path, content, damage):
    for per_mille, length, insertion in damage:
        offset = len(content) * per_mille // 1000
        content = content[:offset] + insertion + content[offset + length :]
    path.write_bytes(content)
