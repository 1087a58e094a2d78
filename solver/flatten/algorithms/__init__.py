"""How each named algorithm posts its propagators, a module for each family.

Every `post` function takes a network and constraints. It constructs a propagator for each one that
the algorithm can take, and returns the others, which then run on the default propagators.
"""
