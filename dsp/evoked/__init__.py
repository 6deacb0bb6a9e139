"""Auditory evoked responses, from click programmes to evidence of hypoxia."""
