"""Monte Carlo simulation of sum rate and throughput over random drops of users."""
