"""MiniZinc models, which the `minizinc` program compiles to FlatZinc with tuplewise's library."""
