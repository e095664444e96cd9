"""The soil nitrogen models, each in a subpackage, and the processes that they share."""
