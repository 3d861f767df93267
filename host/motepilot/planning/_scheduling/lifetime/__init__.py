"""Sites, slots and a tree for each slot, chosen together so that the first battery dies last."""
