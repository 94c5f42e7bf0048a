"""Draws seeded systems, has `core` analyze them, and checks each claim by independent means.

Only `driver` imports `core`. The rest knows a report as plain data.
"""
