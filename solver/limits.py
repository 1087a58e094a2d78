"""Keeps `solver.limits.Limits` working, which the manual of release 1.0 told users to write."""

from solver.base.limits import Limits

__all__ = ["Limits"]
