"""Finds what a problem with indicator constraints is made of: grids, machines, strips and identical items.

It reads rows and never names. Whatever it reports follows from the rows, so missing a structure costs only speed.
"""
