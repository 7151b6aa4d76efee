"""Logging in: by password or single sign-on, and then by a second factor. django-allauth does the checking."""
