"""Every form of input in every mode of differentiation, and the calls on whole batches."""

import collections
import functools
import warnings

import numpy as np
import peers
import pytest
import shapes

import pdgpu

pytestmark = [pytest.mark.large, pytest.mark.filterwarnings("ignore:`torch.jit.script`")]
A, B = [[0.1, 5], [7, 7.6], [10, 30.2]], [[0.3, 5.1], [11, 28]]
Information = collections.namedtuple("Information", "pairing diagram dimension")


@pytest.fixture
def torch():
    return peers.need("torch")


def padded(x, sides, value=0.0):
    return peers.need("torch").nn.functional.pad(x, sides, value=value)


FORMS = {
    "plain": lambda a: a,
    "in a list": lambda a: [a],
    "rows": lambda a: list(a),
    "ripser": lambda a: {"dgms": [a, 2 * a]},
    "topologylayer": lambda a: ([a, a[:0]], True),
    "dict": lambda a: {1: 2 * a, 0: a},
    "columns": lambda a: {"death": a[:, 1], "birth": a[:, 0]},
    "persistence": lambda a: {"birth": a[:, 0], "persistence": a[:, 1] - a[:, 0]},
    "padded below": lambda a: padded(a, (0, 0, 0, 2), np.nan),
    "padded above": lambda a: padded(a, (0, 0, 2, 0), np.nan),
    "giotto": lambda a: padded(a, (0, 1))[None],
    "make_tensor": lambda a: padded(padded(a, (0, 1)), (0, 0, 1, 0), np.nan)[None],
    "cubical": lambda a: padded(a, (1, 6)),
    "torch-topological": lambda a: [Information(None, a, 0), Information(None, 2 * a, 1)],
}
CALLS = {
    "distance": lambda x, **how: pdgpu.torch.distance(x, B, order=2, **how),
    "distances": lambda x, **how: pdgpu.torch.distances([x], B, order=2, **how)[0],
    "pairwise": lambda x, **how: pdgpu.torch.pairwise([x, B], order=2, **how)[1, 0],
    "sliced": lambda x, **how: pdgpu.torch.sliced([x], [B], directions=7, **how)[0],
}


def check_every_mode(torch, loss, array):
    """Returns the gradient."""
    x = torch.tensor(array, dtype=torch.float64, requires_grad=True)
    assert torch.autograd.gradcheck(loss, x, check_forward_ad=True)
    expected = torch.autograd.functional.jacobian(loss, x)
    for jacobian in (torch.func.jacfwd, torch.func.jacrev):
        assert torch.allclose(jacobian(loss)(x.detach()), expected)
    return expected


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("form", FORMS)
def test_every_form_in_every_mode(torch, form, call):
    found = check_every_mode(torch, lambda a: CALLS[call](FORMS[form](a), dim=0), A)
    plain = torch.func.grad(CALLS[call])(torch.tensor(A, dtype=torch.float64))
    assert torch.allclose(found, plain, rtol=1e-13, atol=0)
    assert found.all()


def test_a_form_that_would_lose_its_tangent_is_refused(torch):
    a = torch.tensor(A)
    assert pdgpu.torch.distance([(0, (a[0, 0], a[0, 1]))], []) > 0
    with pytest.raises(TypeError, match="lose their gradients"):
        torch.func.jvp(lambda x: pdgpu.torch.distance([(0, (x[0, 0], x[0, 1]))], []), (a,), (a,))


@pytest.mark.parametrize("essential", ["match", "drop", 9.0])
@pytest.mark.parametrize("dim", [0, {0: 1, 1: 3}])
def test_matrices_are_those_of_the_arrays(torch, essential, dim, rng):
    def diagrams(x):
        infinite = x.new_tensor([[0, np.inf], [0, np.inf], [0, 0], [0, 0]])
        return [{0: own[:4] + infinite, 1: own[4:]} for own in x]

    array, how = rng.normal(size=(3, 6, 2)), {"essential": essential, "dim": dim}
    x = diagrams(torch.tensor(array))
    calls = {
        lambda x: pdgpu.torch.pairwise(x, order=2, **how): pdgpu.pairwise(x, order=2, **how),
        lambda x: pdgpu.torch.pairwise(x[:1], x[1:], order=3, **how): pdgpu.pairwise(
            x[:1], x[1:], order=3, **how
        ),
        lambda x: pdgpu.torch.sliced(x[:1], x[1:], **how): pdgpu.sliced(x[:1], x[1:], **how)[0],
    }
    for call, expected in calls.items():
        assert call(x).numpy() == pytest.approx(expected, rel=1e-14)
        check_every_mode(torch, lambda x, call=call: call(diagrams(x)), array)


def test_leading_axes_and_one_target(torch, rng):
    array = np.array([shapes.cloud(rng, 4) for _ in range(6)])
    x = torch.tensor(array).reshape(3, 2, 4, 2)
    expected = pdgpu.paired(array, B).reshape(3, 2)
    for target in (B, [B], np.array(B), torch.tensor(B, dtype=torch.float64)):
        assert pdgpu.torch.distances(x, target).numpy() == pytest.approx(expected)
    by_channel = pdgpu.torch.distances(padded(x, (0, 1)), x[0], dim=0)
    assert by_channel.numpy().ravel() == pytest.approx(pdgpu.paired(array, [*array[:2]] * 3))
    assert pdgpu.torch.sliced(x[:, :1], x[:, 1]).numpy() == pytest.approx(
        pdgpu.sliced(array[::2], array[1::2])
    )
    check_every_mode(torch, lambda x: pdgpu.torch.distances(x, B, order=2), x.numpy())
    with pytest.raises(ValueError, match="As has 3 by 2 diagrams and Bs has 3"):
        pdgpu.torch.distances(x, x[:, 0])


@pytest.mark.parametrize("call", CALLS)
def test_a_device_without_doubles(torch, call):
    class WithoutDoubles(torch.Tensor):
        """It refuses them as Apple's GPU does, until it is moved."""

        is_cpu = False

        @classmethod
        def __torch_function__(cls, function, types, args=(), kwargs=None):
            result = super().__torch_function__(function, types, args, kwargs)
            if function is torch.Tensor.cpu:
                return result.as_subclass(torch.Tensor)
            if torch.is_tensor(result) and result.as_subclass(torch.Tensor).dtype == torch.float64:
                raise TypeError("this device has no float64")
            return result

    a = torch.tensor(A, requires_grad=True)
    for form in ("plain", "columns", "dict"):
        CALLS[call](FORMS[form](a.as_subclass(WithoutDoubles)), dim=0).backward()
    assert a.grad.all()


def test_a_list_on_a_gpu_comes_to_the_host_in_one_copy_for_each_type(torch):
    class OnGpu(torch.Tensor):
        is_cpu = False

        def cpu(self):
            copies.append(len(self))
            return self.as_subclass(torch.Tensor)

    copies = []
    first = [torch.tensor(A, requires_grad=True) for _ in range(64)]
    second = [torch.tensor(B, dtype=torch.float64) for _ in range(64)]
    losses = pdgpu.torch.distances(*([x.as_subclass(OnGpu) for x in xs] for xs in (first, second)))
    losses.sum().backward()
    assert copies == [64 * len(A), 64 * len(B)]
    assert losses.tolist() == pdgpu.torch.distances(first, second).tolist()
    assert all(x.grad.any() for x in first)


def test_a_result_too_large_for_its_type(torch):
    a = torch.tensor([[0, 255]] * 400, dtype=torch.float16, requires_grad=True)
    with pytest.warns(UserWarning, match="too large for torch.float16"):
        loss = pdgpu.torch.distance(a, [])
    loss.backward()
    assert (round(loss.item()), bool(a.grad.isfinite().all())) == (72_125, True)


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("types", [("float16", "bfloat16"), ("bfloat16", "float16")])
def test_autocast_in_the_other_half_type(torch, call, types):
    own, other = (getattr(torch, name) for name in types)
    a = torch.tensor(A, dtype=own, requires_grad=True)
    with torch.autocast("cpu", other):
        loss = CALLS[call](a)
    assert loss == CALLS[call](a)


def outcome_of(call):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        try:
            return call().tolist(), [str(x.message) for x in seen]
        except ValueError as error:
            return str(error)


@pytest.mark.parametrize("dim", [None, 0, 1, 2, "all", [0, 1], {0: 2}, {0: 1, 1: 3}])
def test_a_batch_reads_as_its_diagrams_do_in_turn(torch, dim, rng, monkeypatch):
    def with_column(x, dims, sides, column):
        rows = padded(x, sides)
        rows[..., column] = torch.tensor(dims)
        return rows

    x, never = (
        torch.tensor(np.sort(rng.random((2, 3, 2)))),
        torch.tensor([0, 1.7976931e308], dtype=float),
    )
    sides = [[form(a) for a in x] for form in FORMS.values()]
    sides += [x, list(x.numpy()), [{1: a} for a in x], [{0: x[0]}, {0: x[1], 1: x[0]}]]
    sides += [with_column(x, [1, 0, 1], (0, 1), 2), list(with_column(x, [1, 0, 1], (1, 6), 0))]
    sides += [padded(with_column(x, [0, 0, 1], (0, 1), 2), (0, 0, 0, 1), np.nan)]
    sides += [list(with_column(x + never, [0, 0, 1], (1, 6), 0))]
    sides += [[{0: padded(x[0], (0, 0, 0, 1), np.nan), 1: x[1]}, dict(enumerate(x * np.nan))]]
    calls = [
        functools.partial(pdgpu.torch.distances, a, b, dim=dim, essential=5)
        for a in sides
        for b in (sides[0], sides[5][::-1], a)
    ]
    at_once = list(map(outcome_of, calls))
    monkeypatch.setattr("pdgpu.torch._batch._read_at_once", lambda sides, dim: None)
    assert at_once == list(map(outcome_of, calls))


def test_a_tensor_leaves_out_its_empty_dimensions(torch):
    no_loops = torch.tensor([[[0.0, 2, 0], [0, 3, 0]]] * 2, requires_grad=True)
    loops = np.array([[[0.0, 2, 0], [1, 5, 1]], [[np.nan] * 3, [0, 1, 0]]])
    how = {"dim": 1, "internal_p": 1}
    assert pdgpu.torch.distances(no_loops, loops, **how).tolist() == [4, 0]
    assert pdgpu.paired(no_loops, loops, **how).tolist() == [4, 0]
    assert pdgpu.distance(no_loops[:1], loops[:1], **how) == 4
