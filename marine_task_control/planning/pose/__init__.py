"""The pose of a vehicle and its arm that allows the largest wrench at the tool (Kampras 2013)."""
