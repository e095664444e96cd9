"""The site model, statistics, and readers that several sites use."""
