"""Talking to Kafka: settings, connections with deadlines, topics and record formats."""
