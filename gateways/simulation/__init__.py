"""Order flow that the venue makes for itself: simulated traders, and the replay of recorded flow."""
