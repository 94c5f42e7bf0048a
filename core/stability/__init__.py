"""What happens in the long run, and why."""
