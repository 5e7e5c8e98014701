"""What is done: seeding, Lloyd's algorithm, breathing, transfers and refinement."""
