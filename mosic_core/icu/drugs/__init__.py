"""From orders and administrations to who was treated."""
