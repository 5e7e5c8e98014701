"""What the runs say: means, their sampling error and the paper's numbers."""
