"""AIS reports as columns, and the NMEA decoder that makes them. No I/O."""
