"""The methods by which a spin-up finds the initial organic matter."""
