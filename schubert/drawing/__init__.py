"""Pictures: SVG and TikZ written directly, and plots by Matplotlib."""
