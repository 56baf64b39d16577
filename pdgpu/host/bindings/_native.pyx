# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False, autotestdict=False
"""The native core. Python validates, this layer drops the GIL, and C++ solves."""
cimport cython
from cpython.buffer cimport PyBUF_ND, PyBuffer_Release, PyObject_GetBuffer
from cpython.exc cimport PyErr_CheckSignals
from cython.operator cimport dereference as deref
from libc.math cimport INFINITY, fabs
from libc.string cimport memcpy
from libcpp.atomic cimport atomic
from libcpp.memory cimport unique_ptr
from libcpp.string cimport string
from libcpp.utility cimport move
from libcpp.vector cimport vector

from pdgpu.host.bindings cimport _core as core
from pdgpu.host.bindings._core cimport i64, u64

import numpy as np

from pdgpu._warnings import warn_of_rounding
from pdgpu._stop import raise_if_stopped

include "call.pxi"
include "backend.pxi"
include "solver.pxi"
include "pair.pxi"
include "collection.pxi"
