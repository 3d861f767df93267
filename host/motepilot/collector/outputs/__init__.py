"""What a running collector offers to other programs."""
