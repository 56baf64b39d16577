"""A topological loss on predicted images."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._arrays import Doubles
from .._comparison.options import check_options
from .._extras import require
from .._input.locations import cells_of
from .._input.numbers import LARGEST_DOUBLE
from .._measures.wasserstein import Wasserstein
from ._batch import TensorBatch, spans_of
from ._losses import losses
from ._tensors import as_arrays, constant, eager, torch

TIE_BREAK = 1e-3  # the share of the prediction that orders a mask's equal pixels
REACH = 0.1  # of the image's longest side, over which two sure features are still matched


class ImageLoss(torch.nn.Module):  # type: ignore[misc]
    """How far the components, loops and voids of predictions are from those of their masks.

    It is the squared located distance of order 2 between the diagrams of the superlevel sets,
    summed over the dimensions, and averaged over the images and the channels. A sure feature
    that is missing or spurious costs 1/2. Add it to a loss on the pixels, such as cross-entropy,
    since a feature that is missing altogether gives no gradient. It needs the extra `images`.

    Args:
        location_weight: What a pixel's width counts for. By default, sure features are matched up
            to a tenth of the image's longest side apart.
        threads: The most CPU threads to use.

    Example:
        >>> import torch
        >>> mask = torch.zeros(1, 1, 8, 8)
        >>> mask[..., 2:4, 2:4] = 1
        >>> loss = pdgpu.torch.ImageLoss()
        >>> loss(mask, mask).item(), round(loss(0 * mask, mask).item(), 3)
        (0.0, 0.5)
    """

    def __init__(self, location_weight: float | None = None, threads: int | None = None) -> None:
        super().__init__()
        self.location_weight, self.threads = location_weight, threads

    @eager
    def forward(self, predictions: Any, masks: Any) -> Any:
        """The loss of a batch.

        Args:
            predictions: Probabilities, of shape `(batch, channels, height, width)`, or with a
                depth before the height.
            masks: Of the same shape, with 1 or True for the foreground.

        Returns:
            A scalar tensor.

        Raises:
            ValueError: The shapes differ or are not those, or a value is not from 0 to 1.
        """
        guesses, truths = _checked(predictions, masks)
        shape = guesses.shape[1:]
        weight = 1 / (REACH * max(shape)) if self.location_weight is None else self.location_weight
        options = check_options(
            order=2, threads=self.threads, locations="auto", location_weight=weight
        )
        batch = _diagrams(predictions, guesses, truths)
        own = np.arange(len(batch.names) // 2, dtype=np.int32)
        distances = losses(batch, 2 * own, 2 * own + 1, None, Wasserstein(options), ["cpu"])
        return distances.square().sum() / len(guesses)


def _checked(predictions: Any, masks: Any) -> tuple[Doubles, Doubles]:
    """Each as a stack of images."""
    if not torch.is_tensor(predictions):
        raise TypeError(f"predictions must be a tensor, not {type(predictions).__name__}")
    guesses, truths = (np.asarray(as_arrays(x), np.float64) for x in (predictions, masks))
    if guesses.ndim not in (4, 5) or guesses.shape != truths.shape or not guesses.size:
        raise ValueError(
            "predictions and masks must have one shape, (batch, channels, height, width) or with "
            f"a depth too, not {guesses.shape} and {truths.shape}"
        )
    for name, values in ("predictions", guesses), ("masks", truths):
        if np.isnan(values).any():
            raise ValueError(f"{name} has a NaN, in image {np.argwhere(np.isnan(values))[0, 0]}")
        if values.min() < 0 or values.max() > 1:
            raise ValueError(
                f"{name} must be from 0 to 1, not {values.min():g} to {values.max():g}; logits "
                "need a sigmoid, and labels a channel each"
            )
    return guesses.reshape(-1, *guesses.shape[2:]), truths.reshape(-1, *truths.shape[2:])


def _diagrams(predictions: Any, guesses: Doubles, truths: Doubles) -> TensorBatch:
    """For each image and dimension, the prediction's diagram and then the mask's."""
    pixels = np.concatenate([guesses.ravel(), truths.ravel(), [0]])  # the last is the background
    places, cells = [], []
    for k, (guess, truth) in enumerate(zip(guesses, truths, strict=True)):
        sides = [
            _features(guess, k * guess.size, pixels),
            _features(truth + TIE_BREAK * guess, guesses.size + k * guess.size, pixels),
        ]
        for dim in range(guess.ndim):
            places += [own[dims == dim] for dims, own, _ in sides]
            cells += [own[dims == dim] for dims, _, own in sides]
    pairs = np.concatenate(places)
    is_predicted = (pairs >= 0) & (pairs < guesses.size)
    predicted = predictions.reshape(-1)[constant(pairs * is_predicted).to(predictions.device)]
    points = torch.where(constant(is_predicted), predicted.cpu().double(), constant(pixels[pairs]))
    values = np.hstack([pixels[pairs], np.concatenate(cells)])
    names = [f"diagram {k}" for k in range(len(places))]
    return TensorBatch(points, values, spans_of(list(map(len, places))), names, 1, [predictions])


def _features(image: Doubles, offset: int, pixels: Doubles) -> tuple[Any, Any, Any]:
    """Each one's dimension, the places in `pixels` of its birth and its death, and its cell.

    The component that never dies ends at the background. A tie that was broken leaves no feature.
    """
    rows = require("cripser", "images").compute_ph(-image, maxdim=image.ndim - 1)
    ends = rows[:, 3:].reshape(len(rows), 2, -1)[:, :, : image.ndim].astype(np.intp)
    places = offset + np.ravel_multi_index(tuple(ends.T), image.shape, mode="clip").T
    places[rows[:, 2] >= LARGEST_DOUBLE, 1] = -1
    kept = pixels[places[:, 0]] != pixels[places[:, 1]]
    return rows[kept, 0], places[kept], cells_of(rows[kept], "auto")[:, : image.ndim]
