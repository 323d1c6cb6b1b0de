"""From traces to figures, and from figures to verdicts."""
