"""How much a workstation can take under each policy."""
