"""Vector arithmetic, the normal law, random numbers and the compiled-kernel plumbing."""
