"""Motion matching (Clavet 2016): new motion from stretches of what the person did before."""
