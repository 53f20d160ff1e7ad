"""What makes the engine look like any Mesa model: its space, agents, collector and tools."""
