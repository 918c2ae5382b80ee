"""What lets others check a draw: its commitment, its public randomness, and a receipt for each person."""
