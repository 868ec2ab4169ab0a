"""A binary cache: signed builds of recipes, in a plain folder or on any web server."""
