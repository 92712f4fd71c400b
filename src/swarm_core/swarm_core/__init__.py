"""What all parts share, in folders by subject."""
