"""A fleet that goes to formation."""
