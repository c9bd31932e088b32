"""Compiling the kernels with numba: caching, precompiling, SIMD and intrinsics."""
