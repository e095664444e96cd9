"""The master, which connects the participants, steps them daily and checks their balances."""
