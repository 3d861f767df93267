"""Commands that fit the models and ask them."""
