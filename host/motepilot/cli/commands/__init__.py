"""One module for each command, grouped as the workflows are."""
