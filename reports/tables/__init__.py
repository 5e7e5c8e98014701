"""Draw tables as LaTeX, as Markdown and in the terminal."""
