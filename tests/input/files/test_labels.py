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


@pytest.mark.filterwarnings("ignore:.*may be one")
def test_names_in_a_legacy_code_page_stay_apart(many):
    assert list(map(len, many("Иван;0;1\nИван;0;2\nИвана;0;3\n", "cp866").values())) == [2, 1]


@pytest.mark.parametrize("names", [("rat", "RAT"), ("a b", "ab"), ("é", "e\u0301")])
def test_names_that_are_nearly_alike_get_a_warning(names, many):
    with pytest.warns(UserWarning, match="may be one"):
        assert tuple(many("{};0;1\n{};0;2\n".format(*names))) == names


def test_a_row_with_no_name_gets_a_warning(many):
    with pytest.warns(UserWarning, match="no name"):
        many("a;0;1\n;0;2\n", by="sample")
