"""The choices of the paper, each of which can replace its default alone."""
