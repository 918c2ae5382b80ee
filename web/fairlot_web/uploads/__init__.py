"""From what a client sends, as a body or as files, to jobs that are ready to store."""
