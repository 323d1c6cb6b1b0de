"""Finding the policies and collectors that users name."""
