"""What is stored so that a deployment can run unattended."""
