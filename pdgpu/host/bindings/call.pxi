# What every native call needs: its threads, its metric, and copies of its results.

cdef int check_signals(void* context) except -1 with gil:
    raise_if_stopped()
    return PyErr_CheckSignals()


@cython.final
@cython.internal
cdef class Threads:
    """The threads of one call. They end with the call, or when a signal or a `Stop` ends it.

    A call that may outlive the interpreter must not be `stoppable`, which takes the GIL within C++.
    """
    cdef core.Watch* watch
    cdef core.Team* team

    def __cinit__(self, int count, bint stoppable=True):
        raise_if_stopped()
        self.watch = new core.Watch(check_signals, NULL) if stoppable else new core.Watch()
        self.team = new core.Team(count, deref(self.watch))

    def __dealloc__(self):
        del self.team
        del self.watch


cdef core.Metric to_metric(metric) except *:
    cdef core.Metric out
    out.order, out.p, out.destroy, out.create, out.location_weight = metric
    return out


cdef copy_out(const void* data, size_t count, dtype):
    array = np.empty(count, dtype)
    cdef unsigned char[::1] raw = array.view(np.uint8)
    if count:
        memcpy(&raw[0], data, raw.shape[0])
    return array


cdef doubles(const vector[double]& values):
    return copy_out(values.const_data(), values.size(), np.float64)


cdef floats(const vector[float]& values):
    return copy_out(values.const_data(), values.size(), np.float32)


cdef ints(const vector[int]& values):
    return copy_out(values.const_data(), values.size(), np.int32)


cdef longs(const vector[i64]& values):
    return copy_out(values.const_data(), values.size(), np.int64)


cdef const core.Point* as_points(const double[:, ::1] points) except? NULL:
    if points.shape[1] != 2:
        raise ValueError("points must have two columns")
    return <const core.Point*>&points[0, 0]


cdef core.Rows as_rows(const double[:, ::1] points) except *:
    if not 2 <= points.shape[1] <= 2 + core.MAX_AXES:
        raise ValueError("points must have two columns, and at most six more for a location")
    cdef core.Rows rows
    rows.values, rows.count, rows.axes = &points[0, 0], points.shape[0], points.shape[1] - 2
    return rows


cdef core.Rows plain_rows(points) except *:
    """Of a contiguous matrix of doubles, while it lives. A memoryview takes four times as long."""
    cdef Py_buffer view
    PyObject_GetBuffer(points, &view, PyBUF_ND)
    cdef bint is_matrix = view.ndim == 2 and view.itemsize == sizeof(double)
    cdef core.Rows rows
    if is_matrix:
        rows.values, rows.count, rows.axes = <const double*>view.buf, view.shape[0], view.shape[1] - 2
    PyBuffer_Release(&view)
    if not is_matrix:
        raise ValueError("points must be a matrix of doubles")
    return rows


cdef core.Selection to_selection(bint drop_essential, double min_persistence) noexcept:
    cdef core.Selection selection
    selection.drops_essential, selection.min_persistence = drop_essential, min_persistence
    return selection
