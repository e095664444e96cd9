"""The inventory methods, which select a rule for each flow of a period."""
