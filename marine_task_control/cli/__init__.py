"""The marinectl command."""
