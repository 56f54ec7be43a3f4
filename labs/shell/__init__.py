"""The frame around every page: the server, the theme and the navigation."""
