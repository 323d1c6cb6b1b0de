"""The simulation: an instance and a policy go in, and a trace comes out."""
