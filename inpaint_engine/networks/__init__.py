"""Fetching, checking and running pretrained models. Nothing else imports ONNX Runtime or the hub's client."""
