"""What the subjects share: writing gates, parity networks, fitting and stored templates."""
