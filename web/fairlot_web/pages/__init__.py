"""The web pages. They read and write the same store as the API, and never run a solver."""
