"""The names of samples stay as they were typed."""

import pytest

import pdgpu


@pytest.fixture
def many(tmp_path):
    def read(rows, encoding="utf-8", **options):
        (tmp_path / "file").write_text("sample;birth;death\n" + rows, encoding)
        return {k: x.tolist() for k, x in pdgpu.read_many(tmp_path / "file", **options).items()}

    return read


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", ["t=∞", "a−b", "1.#INF x", "a\xa0b", "µm − Ω", "first\nsecond"])
def test_a_name_is_never_mended(name, many):
    assert many(f'"{name}";−1;∞\nrat;12;1 250,5\n') == {
        name: [[-1, float("inf")]],
        "rat": [[12, 1250.5]],
    }


def test_names_in_a_legacy_code_page_stay_apart(many):
    assert list(map(len, many("Иван;0;1\nИван;0;2\nИваны;0;3\n", "cp866").values())) == [2, 1]


@pytest.mark.parametrize("names", [("rat", "RAT"), ("a b", "ab"), ("a b", "a\xa0b")])
def test_names_that_are_nearly_alike_are_refused(names, many):
    with pytest.raises(ValueError, match="may be one"):
        many("{};0;1\n{};0;2\n".format(*names))


def test_a_row_with_no_name_is_refused(many):
    with pytest.raises(ValueError, match="no name"):
        many("a;0;1\n;0;2\n", by="sample")


def test_the_two_forms_of_an_accent_are_one_name(many):
    assert many("é;0;1\ne\u0301;0;2\nb;0;3\n") == {"é": [[0, 1], [0, 2]], "b": [[0, 3]]}
