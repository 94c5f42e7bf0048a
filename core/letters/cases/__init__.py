"""The cases, their boundaries and their examples."""
