# The CPU backend's operations, and the trees that both backends' kernels walk.

def vector_instructions():
    return core.isa_name().decode()


cdef u64 slot_of(argument) except? 0:
    """An array's address, or a NumPy scalar's bytes."""
    cdef Py_buffer view
    cdef u64 slot = 0
    PyObject_GetBuffer(argument, &view, PyBUF_ND)
    if view.ndim:
        slot = <u64>view.buf
    else:
        memcpy(&slot, view.buf, view.len)
    PyBuffer_Release(&view)
    return slot


def launch(str kernel, list arguments, int threads):
    cdef Threads call = Threads(threads)
    cdef string name = kernel.encode()
    cdef vector[u64] slots
    for argument in arguments:
        slots.push_back(slot_of(argument))
    with nogil:
        core.launch(name, slots.data(), deref(call.team))


def exclusive_scan(i64[::1] values):
    with nogil:
        core.exclusive_scan(&values[0], values.shape[0])


def radix_sort(u64[::1] keys, int[::1] values, int bits, int threads):
    cdef Threads call = Threads(threads)
    with nogil:
        core.radix_sort(&keys[0], &values[0], keys.shape[0], bits, deref(call.team))


def circle_tree(const double[:, ::1] points, int threads):
    cdef Threads call = Threads(threads)
    cdef const core.Point* data = as_points(points)
    cdef core.CircleTree tree
    with nogil:
        tree = core.CircleTree(data, points.shape[0], deref(call.team))
    return ints(tree.order), doubles(tree.circles), ints(tree.links)


cdef box_arrays(const core.BoxTree& tree):
    levels = [(tree.levels[k].first_box, tree.levels[k].count) for k in range(tree.levels.size())]
    return ints(tree.nodes), doubles(tree.points), doubles(tree.boxes), levels, tree.axes, doubles(tree.location_boxes)
