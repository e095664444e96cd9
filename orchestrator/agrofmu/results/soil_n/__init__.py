"""The state of Soil-N in a recording, and the balance of each of its pools."""
