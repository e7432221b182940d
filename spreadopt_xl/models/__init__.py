"""Price processes: their forwards, characteristic functions and simulators."""
