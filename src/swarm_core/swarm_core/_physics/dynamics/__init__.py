"""How each kind of robot moves while it touches nothing."""
