"""Proofs in ball arithmetic. `checker`, `system` and `reality` are all that must be trusted."""
