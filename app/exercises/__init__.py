"""Auto-marked exercises: a template and a seed give a question, and `core` its answers."""
