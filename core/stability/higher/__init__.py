"""The long run of three or more variables, where no theorem of the plane applies."""
