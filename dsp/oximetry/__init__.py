"""Evidence of hypoxia from an oximeter, and haemoglobin changes from raw near-infrared light."""
