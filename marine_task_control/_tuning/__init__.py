"""From an owner's figures or a bag to a model, and from a model to gains."""
