"""What the reports and the live page share: markup, style, and the drawing of the arena."""
