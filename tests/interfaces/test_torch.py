import itertools

import numpy as np
import peers
import pytest
import shapes

import pdgpu

pytestmark = pytest.mark.large


@pytest.fixture
def torch():
    return peers.need("torch")


@pytest.fixture
def leaves(torch):
    return lambda *arrays: [torch.tensor(np.array(x, float), requires_grad=True) for x in arrays]


@pytest.mark.parametrize(("order", "p"), shapes.METRICS)
def test_value_and_gradcheck(torch, leaves, order, p, rng):
    def loss(a, b):
        return pdgpu.torch.distance(a, b, order=order, internal_p=p)

    a, b = rng.normal(size=(9, 2)), rng.normal(size=(6, 2))
    assert loss(*leaves(a, b)).item() == pytest.approx(
        pdgpu.distance(a, b, order=order, internal_p=p)
    )
    if (order, p) in ((1, 1), (1, np.inf)):  # these have ties, which are kinks; keep clear of them
        a, b = [[0, 5], [7, 7.5], [10, 30]], [[0.3, 5.1], [11, 28]]
    assert torch.autograd.gradcheck(loss, leaves(a, b))


@pytest.mark.parametrize(("order", "p"), shapes.METRICS)
@pytest.mark.parametrize("extra", [[], [[50, 59]], [[0, np.inf]]])
def test_gradients_are_finite_where_points_coincide(torch, leaves, order, p, extra):
    a, b = leaves([[0, 1], [2, 2], [1, np.inf], [np.inf, np.inf]], [[0, 1], [1, np.inf], *extra])
    loss = pdgpu.torch.distance(a, b, order=order, internal_p=p)
    loss.backward()
    assert loss.item() == pytest.approx(pdgpu.distance(a, b, order=order, internal_p=p))
    assert not a.grad.any()
    assert torch.isfinite(b.grad).all()


@pytest.mark.parametrize(("essential", "slope"), [("match", -1), ("drop", 0), (10, -1)])
def test_essential_points(leaves, essential, slope):
    (a,) = leaves([[1, np.inf]])
    pdgpu.torch.distance(a, [[3, np.inf]], essential=essential).backward()
    assert a.grad.tolist() == [[slope, 0]]


def test_types_and_shapes(torch):
    for dtype in (torch.bfloat16, torch.float16, torch.float32):
        a = torch.tensor([[0, 1], [4, 2]], dtype=dtype, requires_grad=True).T
        assert pdgpu.distance(a, [[0, 4]], internal_p=1) == 1
        assert pdgpu.torch.distance(a, torch.empty(0, dtype=dtype), internal_p=1).dtype == dtype
    assert pdgpu.pairwise(torch.tensor([[[0, 4]], [[0, 5]]]))[0, 1] == 1
    with pytest.raises(ValueError, match=r"diagram B.* must have shape \(n, 2\)"):
        pdgpu.torch.distance(a, torch.ones(2, 4))


def test_gudhis_autodiff_flag(leaves):
    a, b = leaves([[0, 4], [0, np.inf]], [[0, 5]])
    with pytest.warns(UserWarning, match="drops the essential"):
        pdgpu.compat.wasserstein_distance(a, b, enable_autodiff=True).backward()
    assert a.grad.tolist() == [[0, -1], [0, 0]]


def test_in_a_data_loaders_workers(torch, rng):
    pairs = [shapes.clouds(rng, 2000) for _ in range(2)]
    expected = [pdgpu.distance(*pair, threads=2) for pair in pairs]
    loader = torch.utils.data.DataLoader(
        pairs,
        num_workers=2,
        collate_fn=lambda batch: pdgpu.distance(*batch[0], threads=2),
        multiprocessing_context="fork",
    )
    assert list(loader) == expected


def test_the_bottleneck_gradient_is_that_of_its_move(torch, leaves):
    a, b = leaves([[0, 10], [20, 40]], [[0, 13], [22, 42]])
    pdgpu.torch.distance(a, b, order=np.inf, internal_p=np.inf).backward()
    assert (a.grad.tolist(), b.grad.tolist()) == ([[0, -1], [0, 0]], [[0, 1], [0, 0]])


@pytest.mark.parametrize(
    ("form", "dim"),
    [
        (lambda a: [a], None),
        (lambda a: list(a), None),
        (lambda a: {"dgms": [a.detach() + 1, a]}, 1),
        (lambda a: ([a, a[:0]], True), "all"),
        (lambda a: {1: a}, None),
        (lambda a: {"death": a[:, 1], "birth": a[:, 0]}, None),
        (lambda a: {"birth": a[:, 0], "persistence": a[:, 1] - a[:, 0]}, None),
        (lambda a: peers.need("torch").nn.functional.pad(a, (0, 1))[None], 0),
    ],
)
def test_every_form_keeps_the_graph(leaves, form, dim):
    (a,) = leaves([[0.5, 4]])
    other = {0: [[0.5, 5]]} if dim == "all" else [[0.5, 5]]
    pdgpu.torch.distance(form(a), other, dim=dim).backward()
    assert a.grad.tolist() == [[0, -1]]


def test_a_form_that_would_lose_the_graph_is_refused(leaves):
    (a,) = leaves([[0, 4]])
    with pytest.raises(TypeError, match="lose their gradients"):
        pdgpu.torch.distance([(0, (a[0, 0], a[0, 1]))], [])


def test_points_that_are_listed_one_by_one_keep_their_gradients(leaves):
    (a,) = leaves([[0, 4]])
    pdgpu.torch.distance([(a[0, 0], a[0, 1])], [[0, 5]]).backward()
    assert a.grad.tolist() == [[0, -1]]


def test_a_count_gathers_its_row_so_many_times(leaves):
    (a,) = leaves([[0, 4], [1, 3]])
    table = {"death": a[:, 1], "count": [3, 0], "birth": a[:, 0]}
    pdgpu.torch.distance(table, [], internal_p=1).backward()
    assert a.grad.tolist() == [[-3, 3], [0, 0]]


def test_torch_func_and_the_largest_doubles(torch, leaves):
    (a,) = leaves([[0, 4]])
    assert torch.func.grad(lambda x: pdgpu.torch.distance(x, [[0, 5]]))(a).tolist() == [[0, -1]]
    (huge,) = leaves([[-1e308, 1e308]])
    (loss := pdgpu.torch.distance(huge, [], internal_p=np.inf)).backward()
    assert loss.item() == 1e308
    assert huge.grad.numpy() == pytest.approx(np.array([[-0.5, 0.5]]))


@pytest.mark.parametrize("order", [1, 2, np.inf])
def test_a_batch(torch, leaves, order, rng):
    arrays = [rng.normal(size=(n, 2)) for n in (5, 0, 3, 4, 2, 3)]

    def losses(*diagrams):
        return pdgpu.torch.distances(diagrams[:3], diagrams[3:], order=order)

    expected = [pdgpu.distance(arrays[k], arrays[k + 3], order=order) for k in range(3)]
    assert losses(*leaves(*arrays)).tolist() == pytest.approx(expected, rel=1e-14)
    assert torch.autograd.gradcheck(
        lambda a, *rest: losses(a, [], *rest), leaves(arrays[0], *arrays[2:])
    )
    (padded,) = leaves([np.vstack([x, np.full((5 - len(x), 2), np.nan)]) for x in arrays])
    (found := pdgpu.torch.distances(padded[:3], padded[3:], order=order)).sum().backward()
    assert found.tolist() == pytest.approx(expected, rel=1e-14)
    assert torch.isfinite(padded.grad).all()
    assert pdgpu.torch.distances([], []).shape == (0,)
    with pytest.raises(ValueError, match="As has 3 diagrams and Bs has 2"):
        pdgpu.torch.distances(arrays[:3], arrays[:2])


@pytest.mark.filterwarnings("ignore:`torch.jit.script`")  # forward mode's own use of it
@pytest.mark.parametrize("order", [1, 1.5, 2, 3, np.inf])
@pytest.mark.parametrize("p", [1, 1.5, 2, 3, np.inf])
def test_forward_mode_and_second_derivatives(torch, leaves, order, p):
    def loss(a, b):
        return pdgpu.torch.distance(a, b, order=order, internal_p=p)

    a, b = leaves([[0, 5], [7, 7.5], [10, 30]], [[0.3, 5.1], [11, 28]])
    assert torch.autograd.gradcheck(loss, (a, b), check_forward_ad=True)
    assert torch.autograd.gradgradcheck(loss, (a, b), check_fwd_over_rev=True)
    hessian = torch.autograd.functional.hessian(lambda x: loss(x, b.detach()), a)
    for outer, inner in itertools.product([torch.func.jacfwd, torch.func.jacrev], repeat=2):
        assert torch.allclose(outer(inner(loss))(a.detach(), b.detach()), hessian)


@pytest.mark.parametrize("padded", [False, True])
def test_a_plain_batch_reads_as_each_diagram_does(torch, padded, rng):
    arrays = rng.normal(size=(2, 3, 5, 2)).astype(np.float32)
    arrays[0, 0, 3:] = np.nan
    arrays[1, 2, 1 - padded :] = np.nan  # only a padded batch may hold nothing but padding
    arrays[:, 1, 0, 1] = np.inf
    whole = torch.tensor(arrays, requires_grad=True)
    first, second = whole if padded else map(list, whole)
    found = pdgpu.torch.distances(first, second, order=2)
    expected = torch.stack(
        [pdgpu.torch.distance(a[None], b[None], order=2) for a, b in whole.unbind(1)]
    )
    assert found.dtype == torch.float32
    assert torch.equal(found, expected)
    (gradient,) = torch.autograd.grad(found.sum(), whole, retain_graph=True)
    assert torch.equal(gradient, *torch.autograd.grad(expected.sum(), whole))

    arrays[1, 1, 2, 0] = np.nan
    with pytest.raises(ValueError, match=r"Bs\[1\] has a NaN in row 2"):
        pdgpu.torch.distances(*torch.tensor(arrays))


def test_an_infinite_pair_is_named_and_leaves_the_others_their_gradients(leaves):
    a, b, c = leaves([[0, 4]], [[0, 5]], [[0, 4], [1, np.inf]])
    with pytest.warns(UserWarning, match=r"As\[1\].*Bs\[1\]"):
        found = pdgpu.torch.distances([a, c], [b, b], order=2)
    found.sum().backward()
    assert found.tolist() == [1, np.inf]
    assert (a.grad.tolist(), b.grad.tolist()) == ([[0, -1]], [[0, 1]])
    assert not c.grad.any()


@pytest.mark.parametrize(("order", "p"), shapes.METRICS)
@pytest.mark.parametrize("shape", [shapes.lattices, shapes.lines, shapes.many_scales])
def test_the_gradient_is_the_same_with_and_without_its_graph(torch, leaves, shape, order, p, rng):
    arrays = [np.vstack([x, [rng.random(), np.inf]]) for n in (3, 30, 9) for x in shape(rng, n)]
    diagrams = leaves(*arrays, *arrays[:1] * 2)
    losses = pdgpu.torch.distances(diagrams[::2], diagrams[1::2], order=order, internal_p=p)
    weights = torch.tensor(rng.normal(size=4))
    with_graph = torch.autograd.grad(losses, diagrams, weights, create_graph=True)
    without = torch.autograd.grad(losses, diagrams, weights)
    assert torch.allclose(torch.cat(without), torch.cat(with_graph), rtol=1e-12, atol=1e-14)


def test_a_vectorised_jacobian_of_a_graded_batch(torch, leaves, rng):
    def losses(a, b):
        return pdgpu.torch.distances([[a, b], [b, a]], [[b, 2 * b], [a, []]], order=2, dim=[0, 1])

    pair = tuple(leaves(*shapes.clouds(rng, 5)))
    assert torch.autograd.gradcheck(losses, pair, check_batched_grad=True)


@pytest.mark.parametrize("order", [1, 2])
@pytest.mark.parametrize("essential", ["match", "drop", 7.0])
def test_a_large_pair_in_the_batch_changes_no_other(torch, leaves, order, essential, rng):
    def loss_and_gradient(*others):
        a, b = leaves(*small)
        pairs = zip((a, b), *others, strict=True)
        loss = pdgpu.torch.distances(*map(list, pairs), order=order, essential=essential)[0]
        return torch.cat([loss[None], *(x.ravel() for x in torch.autograd.grad(loss, (a, b)))])

    small = [np.vstack([[rng.random(), np.inf], x, [3, 3]]) for x in shapes.clouds(rng, 20)]
    large = leaves(shapes.cloud(rng, 600), shapes.cloud(rng, 50))
    assert torch.allclose(loss_and_gradient(), loss_and_gradient(large), rtol=1e-12, atol=1e-14)
