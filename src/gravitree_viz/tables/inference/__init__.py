"""Type inference for columns, and checks for identifiers, missing-value codes and target leakage."""
