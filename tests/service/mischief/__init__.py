"""On the path of the services that tests start. See sitecustomize.py."""
