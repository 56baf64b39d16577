"""Crowds of drifting features whose identities are known."""

import numpy as np
import pandas as pd


def crowd(rng, count, frames, depth_spread=0.0, hidden=0.0, step=1.0):
    """A long table, with one feature to some 60 square steps."""
    places = rng.random((count, 2)) * step * (60 * count) ** 0.5
    places = places + np.cumsum(rng.normal(0, step / 1.4, (frames, count, 2)), axis=0)
    births = -np.exp(rng.normal(0, depth_spread, count)) + rng.normal(0, 0.01, (frames, count))
    times, identities = np.indices((frames, count))
    columns = {"frame": times, "birth": births, "death": 0 * births}
    columns |= {"x": places[..., 0], "y": places[..., 1], "identity": identities}
    table = pd.DataFrame({name: column.ravel() for name, column in columns.items()})
    return table[rng.random(len(table)) >= hidden].reset_index(drop=True)


def wrong_links(identities, tracks):
    """Of rows in the order of their frames: the links between two features, and all the links."""
    rows = pd.DataFrame({"identity": np.asarray(identities), "track": np.asarray(tracks)})
    changes = rows.groupby("track").identity.diff().dropna()
    return int((changes != 0).sum()), len(changes)
