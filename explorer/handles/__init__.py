"""The completions that a user holds: a few documented names around an inquiry."""
