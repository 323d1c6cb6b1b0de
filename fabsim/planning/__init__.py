"""Between the engine and the optimisers: plans for live policies, and whole schedules."""
