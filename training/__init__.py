"""Training the network that finds dust and scratches: `make train`. docs/model-card.md says what it learns from."""
