"""The whole field as one component, whose soil, site and year a host can change."""
