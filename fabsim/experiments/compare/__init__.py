"""Several policies on the same replications of a scenario."""
