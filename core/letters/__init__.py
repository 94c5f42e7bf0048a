"""The analysis of a system whose parameters are left as letters."""
