"""The paper's NP-hardness reductions, and their verification end to end."""
