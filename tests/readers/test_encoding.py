import pytest

from laserkoop.problems import InputError
from laserkoop.readers.encoding import decode

TEXT = "path: données/25 µs.csv\nseed: 1\n"


@pytest.mark.parametrize("mark", ["", "\ufeff"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_unicode(encoding, mark):
    assert decode((mark + TEXT).encode(encoding), "a.yaml") == TEXT


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT, "cp1252"),
        ("# レーザーの強度を測定した結果です\nseed: 1\n", "cp932"),
        ("# Результаты измерения интенсивности лазера\nseed: 1\n", "cp1251"),
    ],
)
def test_a_code_page_is_a_guess_and_says_so(warned, text, encoding):
    assert decode(text.encode(encoding), "a.yaml") == text
    assert encoding in warned.pop()


@pytest.mark.parametrize(
    ("raw", "message"),
    [(bytes(range(256)), "not a text file"), (TEXT.encode("utf-16")[:-1], "line 2: is not valid")],
)
def test_refusal(raw, message):
    with pytest.raises(InputError, match=message):
        decode(raw, "a.yaml")
