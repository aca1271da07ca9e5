"""What a schedule looks like: who does what and when, and that drawn as SVG."""
