"""From force to velocity to position: drag, and sliding along walls."""
