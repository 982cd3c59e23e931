"""The paper's experiments, on its synthetic cell or on any scenario."""
