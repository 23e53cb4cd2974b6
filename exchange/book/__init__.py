"""The Continuous Book and the behaviours of its order types."""
