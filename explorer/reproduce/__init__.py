"""The experiments of Foucart and Shao, with our figures beside theirs."""
