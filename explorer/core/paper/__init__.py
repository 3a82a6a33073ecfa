"""The paper's model, dist(f, V) ≤ ε, in the k coordinates of V."""
