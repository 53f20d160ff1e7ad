"""Helpers that know nothing of cells: the machine, files, text, times, units and displays."""
