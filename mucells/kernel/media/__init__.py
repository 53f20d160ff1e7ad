"""Levels on a grid: diffusion, and exchange with cells."""
