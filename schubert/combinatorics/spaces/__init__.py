"""Grassmannians, curves in them, flag manifolds, LG and OG: each with its own conditions."""
