"""Routes round land."""
