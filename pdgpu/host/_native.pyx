# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
"""The native core. Python validates, this layer drops the GIL, and C++ solves."""
cimport cython
from cpython.exc cimport PyErr_CheckSignals
from cython.operator cimport dereference as deref
from libc.string cimport memcpy
from libcpp.memory cimport unique_ptr
from libcpp.string cimport string
from libcpp.vector cimport vector

from pdgpu.host cimport _core as core
from pdgpu.host._core cimport i64, u64

import numpy as np

include "bindings/call.pxi"
include "bindings/backend.pxi"
include "bindings/solver.pxi"
include "bindings/pair.pxi"
include "bindings/collection.pxi"
