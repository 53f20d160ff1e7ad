"""Calling rules and fields: what they see and set, their signals, and the cells' fates."""
