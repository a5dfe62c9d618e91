"""The safety gates, which every command passes, and their parts."""
