"""Plans, networks and studies as users see them."""
