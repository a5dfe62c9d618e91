"""The nodes of a vehicle with arms."""
