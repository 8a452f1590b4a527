"""The parts of pole placement: plants, slices, the linear section that they make, and its gains."""
