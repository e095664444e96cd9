"""The management with the greatest expected margin, under limits on the losses."""
