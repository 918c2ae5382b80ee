"""The API's routes, one blueprint for each subject."""
