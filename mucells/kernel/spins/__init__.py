"""The motile units: the inhibitor, the switching rates and the flips."""
