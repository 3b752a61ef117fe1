"""Finds what a problem is made of: grids, machines, strips, tours, stocks and identical items.

It reads rows and never names. Whatever it reports follows from the rows, so missing a structure costs only speed.
"""
