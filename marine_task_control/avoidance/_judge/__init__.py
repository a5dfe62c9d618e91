"""What the judge of the rules measures. None of it serves an avoidance method."""
