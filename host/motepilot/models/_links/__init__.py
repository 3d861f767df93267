"""The model of packet reception between any two places."""
