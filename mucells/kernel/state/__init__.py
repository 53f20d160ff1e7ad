"""What a step works on: quantities, records, scratch arrays and random streams."""
