"""The code in the manual, the docstrings and the examples runs."""

import re
import shlex
import subprocess
import sys

import peers
import pytest
from stored import ROOT

from pdgpu._cli.arguments import parser

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
pytestmark = pytest.mark.usefixtures("importable")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def run(command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    if missing := re.search(
        r"No module named '(cripser|gudhi|jax|ripser|skimage|torch)'", done.stderr
    ):
        peers.need(missing[1])
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(
            page, id=page.name, marks=[pytest.mark.large] * ("import torch" in page.read_text())
        )
        for page in PAGES
        if blocks(page, "python")
    ],
)
def test_a_pages_python(page, tmp_path):
    assert wrong_comments("\n".join(blocks(page, "python")), tmp_path) == []


def wrong_comments(code, folder):
    """A `print` followed by a comment prints that, or with "..." at least what stands before it."""
    promises = r"^(print\(.*\))  # (.*)$"
    marked = re.sub(promises, r"print(end='\\f'); \1", code, flags=re.MULTILINE)
    (folder / "page.py").write_text(marked)
    _, *printed = run([sys.executable, "page.py"], folder).split("\f")
    wrong = []
    for (_, comment), text in zip(re.findall(promises, code, re.MULTILINE), printed, strict=True):
        start, dots, _ = comment.partition("...")
        if not text.startswith(start if dots else f"{comment}\n"):
            wrong.append(comment)
    return wrong


def test_a_comment_is_held_to_its_own_print(tmp_path):
    code = "print(1)  # 2\nprint(2)  # 2\nprint(0.25)  # 0.2...\nprint(0.25)  # 0.2\n"
    assert wrong_comments(code, tmp_path) == ["2", "0.2"]


def test_the_commands_page(tmp_path):
    (transcript,) = blocks(ROOT / "docs" / "command.md", "console")
    steps = re.findall(r"^\$ (.*)\n((?:[^$].*\n)*)", transcript, re.MULTILINE)
    assert len(steps) > 3
    alias = f'pdgpu() {{ {shlex.quote(sys.executable)} -m pdgpu "$@"; }}'
    for command, expected in steps:
        assert run(["sh", "-c", f"{alias}; {command}"], tmp_path) == expected


def flags_in(text):
    return set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", text))


def test_the_commands_page_has_every_flag():
    documented = flags_in((ROOT / "docs" / "command.md").read_text())
    for command in parser()._subparsers._group_actions[0].choices.values():
        assert set(command._option_string_actions) - documented == set()
    assert flags_in("`--dim` and `-k`, a well-known flag") == {"--dim", "-k"}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_from_images_to_a_picture(tmp_path):
    printed = run([sys.executable, ROOT / "examples" / "images.py"], tmp_path)
    assert float(printed.split()[1]) > 0
    assert (tmp_path / "matching.png").stat().st_size > 10_000


def test_means_and_clusters_of_textures(tmp_path):
    printed = run([sys.executable, ROOT / "examples" / "textures.py"], tmp_path)
    agreement, p_value = (float(line.split()[-1]) for line in printed.splitlines())
    assert agreement > 0.8
    assert p_value < 0.01
    assert (tmp_path / "textures.png").stat().st_size > 10_000


def test_a_whole_study(tmp_path):
    verdict, _, longest, *_ = run([sys.executable, ROOT / "examples" / "study.py"], tmp_path).split(
        "\n"
    )
    assert float(verdict.split()[-1]) < 0.01
    assert float(longest.split()[-1]) == pytest.approx(0.4, abs=0.05)
    assert (tmp_path / "study.png").stat().st_size > 10_000


def test_components_recover_two_planted_factors(tmp_path):
    printed = run([sys.executable, ROOT / "examples" / "components.py"], tmp_path)
    first, second = map(float, re.findall(r"\|r\| = (.*)", printed))
    assert min(first, second) > 0.95
    assert re.findall(r"(\w+) differs", printed) == ["death2"]
    assert (tmp_path / "components.png").stat().st_size > 10_000


@pytest.mark.large
def test_the_image_loss_lowers_the_error_in_betti_numbers(tmp_path):
    printed = run([sys.executable, ROOT / "examples" / "segmentation.py", "100"], tmp_path)
    alone, both = (list(map(float, re.findall(r"\d+\.\d+", x))) for x in printed.splitlines())
    assert len(both) == 4
    assert all(ours < theirs for ours, theirs in zip(both, alone, strict=True))
    assert (tmp_path / "segmentation.png").stat().st_size > 10_000


def test_the_demo(tmp_path):
    printed = run([sys.executable, ROOT / "bench" / "demo.py"], tmp_path)
    exact, sparse = map(float, re.findall(r"distance +(\S+)", printed))
    assert sparse == pytest.approx(exact, rel=0.01)
    assert all(word in printed for word in ("guarantee", "device", "wspd", "simplex"))


def test_no_install_line_pairs_pytorch_with_cuda_12():
    """PyPI's PyTorch needs CUDA 13."""
    text = " ".join(page.read_text() for page in PAGES)
    extras = [set(found.split(",")) for found in re.findall(r'"\.\[([\w,]+)\]"', text)]
    assert {"cuda13", "torch"} in extras
    assert not any({"cuda12", "torch"} <= names for names in extras)


def test_the_image_asks_nothing_of_the_drivers_version():
    text = (ROOT / "docker" / "Dockerfile").read_text()
    assert "BASE=ubuntu:" in text
    assert "NVIDIA_DRIVER_CAPABILITIES=compute,utility" in text
