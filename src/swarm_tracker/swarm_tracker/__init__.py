"""The tracker: pose sources, association and filtering. Nothing here is public Python API."""
