"""Keys that have lost their meaning. They are still accepted, each with a warning."""

_DETECTOR = "the suppression rule has taken its place, and needs no setting"

RETIRED: dict[tuple[str, str], str] = {
    ("signal", "sensor_check_s"): _DETECTOR,
    ("suppression", "contrast"): _DETECTOR,
    ("suppression", "doubt_s"): _DETECTOR,
    ("suppression", "heartbeat_uv"): _DETECTOR,
    ("suppression", "quiet_uv"): _DETECTOR,
    ("suppression", "silent_uv"): _DETECTOR,
}
