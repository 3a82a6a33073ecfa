"""One visitor's settings, and the stages of work that follow from them."""
