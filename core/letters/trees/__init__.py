"""Tools for expression trees in letters, which scaling and closed forms share."""
