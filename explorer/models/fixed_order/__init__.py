"""The paper's model with labels: a fixed order, and the bounds ε and η."""
