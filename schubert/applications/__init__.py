"""What people solve Schubert problems for: reality, Galois groups and pole placement."""
