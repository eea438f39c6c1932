"""Compiling every kernel in advance, by running small sample jobs.

numba compiles a kernel for each signature: each list of argument types, in which an array's
dtype, number of axes, contiguity and being read-only all count. The files here have a list `JOBS`
for each subject, and together these must call every kernel with every signature that it can get.

So for a new kernel, or a new signature, add one line to the `JOBS` of its subject: the smallest
public call that reaches it. `tests/precompile/` fails if a kernel is never reached, and
`pytest --audit-kernels` names each signature that the tests it runs need and the jobs lack.
"""
