"""An app that stands for whatever a later release adds, renames and converts."""
