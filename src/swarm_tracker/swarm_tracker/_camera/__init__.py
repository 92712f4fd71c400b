"""Find robots in the images of an overhead camera."""
