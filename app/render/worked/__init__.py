"""The steps of a worked solution, and the page that shows them."""
