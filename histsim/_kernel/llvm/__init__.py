"""Machine code for the stages of the sampling loop, generated with llvmlite."""
