"""Linear algebra that knows nothing of tensors."""
