"""The app: reactive state, plots, panels and lessons. It holds no mathematics."""
