"""Spreadsheets as problems: a CSV file, a zip of them, or a workbook.

A file's reader yields `Sheet`s. Each becomes a `Grid`, in which `layout` finds a `Draft` of a
table. With all the drafts at hand, `shaping` decides what their columns are, and `catalogue` what
their cells mean.
"""
