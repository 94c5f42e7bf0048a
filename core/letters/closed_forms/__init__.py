"""Solutions in closed form, for one variable."""
