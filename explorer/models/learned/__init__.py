"""The models that learn their weights from the data: the weighted and the automatic one."""
