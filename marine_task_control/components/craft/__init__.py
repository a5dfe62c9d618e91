"""The nodes of a boat or an underwater vehicle, from its route to its thrusters."""
