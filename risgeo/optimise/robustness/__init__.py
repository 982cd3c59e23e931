"""How far a plan can be trusted: other link levels, a disturbed scene, and other spots."""
