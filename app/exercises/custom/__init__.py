"""Exercises that teachers define themselves."""
