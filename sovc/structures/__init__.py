"""What a family must give the engine, as small protocols."""
