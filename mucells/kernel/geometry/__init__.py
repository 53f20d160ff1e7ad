"""A cell's surroundings: neighbours, periodic edges, touching arcs, walls and regions."""
