"""Flag manifolds, isotropic Grassmannians and curves, as the one mechanism that solves them.

A space's `Model` gives its charts, its group and its paths between flags. All else here is written
once. This may import `instances`, and what lies below it.
"""
