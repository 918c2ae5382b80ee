"""What the service owes the outside world: the records of it, and the process that sends it."""
