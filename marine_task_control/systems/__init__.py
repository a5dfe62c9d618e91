"""The kinds of scenario: for each, its file schema, its node graph and its scoring."""
