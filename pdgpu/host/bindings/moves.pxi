# What is computed from the moves of many matchings, which lie end to end.

def slopes(const double[:, ::1] points, const i64[:, ::1] first_rows, const i64[:, ::1] moves,
           const i64[::1] counts, const double[::1] distances, metric):
    """Of each point. Pair k has `counts[k]` moves, whose rows count from `first_rows[:, k]`."""
    cdef core.Metric native = to_metric(metric)
    cdef const core.Point* data = as_points(points)
    array = np.zeros((points.shape[0], 2))
    cdef core.Point* out = <core.Point*>as_points(array)
    cdef i64 k, a, b, done = 0
    for k in range(counts.shape[0]):
        a, b = first_rows[0, k], first_rows[1, k]
        if distances[k]:
            core.write_slopes(data + a, data + b, &moves[done, 0], counts[k], distances[k], native, out + a,
                              out + b)
        done += counts[k]
    return array


def partner_sums(const double[:, ::1] points, const i64[::1] first_rows, const i64[:, ::1] moves,
                 const i64[::1] counts, const double[::1] weights, i64 finite):
    """The arrays of `PartnerSums`. Diagram k has `counts[k]` moves, and begins at `first_rows[k]`."""
    cdef const core.Point* data = as_points(points)
    cdef core.PartnerSums sums = core.PartnerSums(finite)
    cdef i64 k, done = 0
    for k in range(counts.shape[0]):
        sums.add(data + first_rows[k], &moves[done, 0], counts[k], weights[k])
        done += counts[k]
    return doubles(sums.weights), doubles(sums.births), doubles(sums.deaths)
