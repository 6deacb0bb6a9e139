"""The MQTT client. The box's `Publisher` and a reader's `Subscription` share one `Connection`."""
