"""Reading the user's files: buildings, demand, terrain, stations and drive tests, into the model's types."""
