"""From force to velocity to position: drag, friction, jitter, and sliding along walls."""
