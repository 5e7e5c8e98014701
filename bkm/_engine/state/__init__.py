"""What is kept: the points, the centres, their partition, and a way to undo."""
