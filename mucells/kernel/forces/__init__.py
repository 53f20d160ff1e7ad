"""Traction, repulsion, adhesion and pushes. Nothing here moves a cell."""
