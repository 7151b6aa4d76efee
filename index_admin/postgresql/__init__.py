"""A Django database backend, named in the settings by its path."""
