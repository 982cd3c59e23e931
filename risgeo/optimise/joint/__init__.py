"""The joint choice of stations and of the devices that they feed. It takes matrices."""
