import pytest
from hypothesis import given
from hypothesis import strategies as st

from agrofmu.files import text
from agrofmu.files.text import read_text
from agrofmu.files.toml import read_toml
from agrofmu_components.contract import InputError

CONTENT = "Tmin (°C)\nCôte d'Or\n"
WIDE_ENCODINGS = [f"utf-{bits}{order}" for bits in (16, 32) for order in ("", "-le", "-be")]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", *WIDE_ENCODINGS])
def test_encodings_and_line_ends_equivalent(tmp_path, encoding, line_end):
    (tmp_path / "a").write_bytes(CONTENT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "a") == CONTENT


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252"])
def test_note_only_for_code_page(caplog, encoding):
    text.decode_text(CONTENT.encode(encoding), "a.csv")
    assert caplog.messages == ["a.csv: was read as Windows-1252"] * (encoding == "cp1252")


@pytest.mark.parametrize("encoding", ["utf-8", *WIDE_ENCODINGS])
@pytest.mark.parametrize(
    "content",
    ["№,dose\n1,5\n", "T (°C)\n5\n", "a;b\n1;2\n", "x=[[0,1]]\n", "# coding: cp1252\né\n"],
)
def test_short_unicode_file_round_trips(content, encoding):
    assert text.decode_text(content.encode(encoding), "a.csv") == (content, False)


@given(st.text("aZ09,;=[]()#.- \n°№µé€пш水", max_size=30))
def test_valid_utf8_decoded_as_utf8(content):
    assert text.decode_text(content.encode(), "a.csv") == (content, False)


def test_toml_rejects_unknown_code_page(tmp_path):
    (tmp_path / "a.toml").write_bytes('# пшеница\nname = "пшеница"\n'.encode("cp1251"))
    with pytest.raises(InputError, match="line 2: unknown code page"):
        read_toml(tmp_path / "a.toml")


def test_missing_file_suggests_name(tmp_path):
    (tmp_path / "Weather.CSV").touch()
    with pytest.raises(InputError, match=r"no such file; did you mean Weather\.CSV"):
        read_text(tmp_path / "weather.csv")


def test_unreadable_input_rejected(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="cannot be read"):
        read_text(tmp_path)
    (tmp_path / "a").write_bytes(bytes(range(256)))
    with pytest.raises(InputError, match="cannot be decoded"):
        read_text(tmp_path / "a")
    monkeypatch.setattr(text, "SIZE_LIMIT", 255)
    with pytest.raises(InputError, match="larger than the limit"):
        read_text(tmp_path / "a")


@pytest.mark.parametrize(
    ("line", "hint"),
    [
        ("latitude = 52,1", "decimal point"),
        ("alpha = .02", "both sides"),
        ("start = 01-04-2002", "like 2002-04-10"),
        ("crop = maize", "between quotes"),
        ("crop = “maize”", "straight quotes"),
        ('file = "C:\\Users\\weather.csv"', "single quotes"),
        ("irrigated = True", "lower case"),
    ],
)
def test_toml_syntax_error_has_line_and_hint(tmp_path, line, hint):
    (tmp_path / "a.toml").write_text(f"a = 1\n{line}\nb = 2\n", encoding="utf-8")
    with pytest.raises(InputError, match=f"a.toml, line 2: .*{hint}"):
        read_toml(tmp_path / "a.toml")


@pytest.mark.parametrize("line", ["a{} = 1", "[a{}]", "x = {{ a{} = 1 }}"])
@pytest.mark.parametrize("part", [".key", ' . "a"'])
def test_deeply_dotted_key_rejected(tmp_path, line, part):
    (tmp_path / "deep.toml").write_text("\n" + line.format(part * 50_000))
    with pytest.raises(InputError, match="line 2: a key has more than 32 parts"):
        read_toml(tmp_path / "deep.toml")


def test_line_limit_enforced():
    with pytest.raises(InputError, match="limit of 1,100,000 lines"):
        text.decode_text(b"1\n" * 1_200_000, "long.csv")
