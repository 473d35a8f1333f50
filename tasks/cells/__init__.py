"""A cell is one model's forecast of one target on one date: plans, keys and commits."""
