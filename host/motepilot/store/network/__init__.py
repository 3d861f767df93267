"""What is stored about the motes themselves: who stands where, and what each was told and said."""
