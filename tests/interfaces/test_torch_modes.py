"""The losses under PyTorch's compiler and transforms, and as torch-topological's module."""

import types

import numpy as np
import oracles
import peers
import pytest
import shapes

import pdgpu

pytestmark = pytest.mark.large
every_loss = pytest.mark.parametrize("name", ["distance", "distances", "pairwise", "sliced"])


@pytest.fixture
def torch():
    return peers.need("torch")


@pytest.fixture
def problem(torch, name, rng):
    x, y = torch.tensor(np.sort(rng.random((2, 1, 6, 2))))
    return (lambda x: getattr(pdgpu.torch, name)(2 * x, y).sum()), x.requires_grad_()


@every_loss
def test_a_compiled_loss_follows_its_input(torch, problem):
    loss, x = problem
    compiled = torch.compile(loss, backend="aot_eager")
    for given in (x, 1 - x.flip(-1)):
        assert compiled(given).item() == loss(given).item()
        ours, theirs = (torch.autograd.grad(f(given), given)[0] for f in (compiled, loss))
        assert torch.equal(ours, theirs)


@every_loss
@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_what_cannot_work_is_refused(torch, problem):
    loss, x = problem
    func, make_fx = torch.func, peers.need("torch.fx.experimental.proxy_tensor").make_fx
    for call in (
        func.functionalize(loss),
        func.grad(func.functionalize(loss)),
        func.functionalize(func.grad(loss)),
        lambda x: func.vmap(loss)(torch.stack([x, x])),
        lambda x: torch.jit.trace(loss, x),
        make_fx(loss),
    ):
        with pytest.raises(RuntimeError, match="pdgpu finds a matching"):
            call(x)


def test_a_reversed_or_read_only_array_beside_a_tensor(torch, rng):
    a, b = shapes.cloud(rng, 4), shapes.cloud(rng, 4)[::-1]
    b.flags.writeable = False
    x = torch.tensor(a, requires_grad=True)
    assert pdgpu.torch.distance([x, b], [a, b], dim="all").item() == 0
    assert pdgpu.torch.distance({"birth": x[:, 0], "death": a[::-1, 1][::-1]}, a).item() == 0


@pytest.mark.parametrize(("p", "q"), [(np.inf, 1), (np.inf, 2), (2, 2)])
def test_torch_topologicals_module(torch, p, q, rng):
    pairs = [shapes.clouds(rng, 9) for _ in range(3)]
    X, Y = (
        [
            types.SimpleNamespace(diagram=torch.tensor(x, requires_grad=True), dimension=k)
            for k, x in enumerate(side)
        ]
        for side in zip(*pairs, strict=True)
    )
    module = pdgpu.torch.WassersteinDistance(p=p, q=q)
    each = [oracles.by_assignment(a, b, q, p) for a, b in pairs]
    assert module(iter(X), Y).item() == pytest.approx(np.linalg.norm(each, q))
    assert module(X[0], Y[0]).item() == pytest.approx(each[0])
    assert module(X[::-1], Y).item() == pytest.approx(np.linalg.norm(each, q))
    unmatched = oracles.by_assignment(pairs[0][0], np.empty((0, 2)), q, p)
    assert module(X, Y[1:]).item() == pytest.approx(np.linalg.norm([unmatched, *each[1:]], q))
    with pytest.raises(ValueError, match="do not pair"):
        module([X[0], X[0]], Y)
    module(X, X).backward()
    assert not X[0].diagram.grad.any()


def test_a_warning_names_the_callers_line(torch):
    with pytest.warns(pdgpu.EssentialWarning) as seen:
        pdgpu.torch.distance(torch.tensor([[0, np.inf]]), [])
    assert seen[0].filename == __file__
