"""Product configuration: the exact options, count and conflict that follow from some choices."""
