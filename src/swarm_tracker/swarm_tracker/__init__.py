"""The tracker: pose sources, vision, association and filtering."""
