"""The steps of a worked solution that differ for three or more variables."""
