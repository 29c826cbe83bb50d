"""What the user says of flaws: populations, criteria and crack growth. No numerics."""
