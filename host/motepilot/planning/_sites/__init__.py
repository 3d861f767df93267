"""Making candidate sites, narrowing them down, and carrying motes between them."""
