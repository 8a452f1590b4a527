"""Pictures in files: `diagrams` as SVG, TikZ or PDF, and plots by Matplotlib."""
