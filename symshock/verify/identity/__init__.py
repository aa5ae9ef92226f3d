"""Identity testing: whether a claimed formula, or a printed decimal, equals a reference."""
