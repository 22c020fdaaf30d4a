"""Realisations of a program as arrays: one row a variable or an output, one column a realisation."""

import numpy as np

from histsim._arrays import Floats
from histsim._kernel import reference, stream
from histsim._model.program import Program
from histsim._variables.families import FAMILIES
from histsim._variables.law import from_normal


def standard_normals(seed: int, dimensions: int, start: int, stop: int) -> Floats:
    """Realisations `start..stop` of independent standard normals."""
    first = start // stream.BLOCK
    keys = stream.stream_keys(seed, map(str, range(dimensions)))
    bits = stream.random_bits(keys, first, -(-stop // stream.BLOCK) - first)
    bits = bits[:, start - first * stream.BLOCK : stop - first * stream.BLOCK]
    return FAMILIES["normal"].invert(*stream.tails(bits), 0)


class Evaluator:
    """Runs a program. It holds no state between calls, so threads may share one; it pickles."""

    def __init__(self, program: Program) -> None:
        self.program = program

    def draw(self, seed: int, start: int, stop: int) -> Floats:
        """The inputs of realisations `start..stop` of plain sampling."""
        return self.from_normal(standard_normals(seed, len(self.program.inputs), start, stop))

    def from_normal(self, z: Floats) -> Floats:
        """The inputs for independent standard normals; each rises with its own z, copula aside."""
        z = np.array(z)
        for group, factor in self.program.correlated:
            z[list(group)] = factor @ z[list(group)]
        for row, variable in zip(z, self.program.inputs, strict=True):
            row[:] = from_normal(variable.law, row)
        return z

    def outputs(self, inputs: Floats, allow_undefined: bool = False) -> Floats:
        """The outputs for these inputs. An undefined one is an error unless allowed, and then NaN."""
        outputs = reference.evaluate(self.program, inputs)
        if not allow_undefined and (undefined := np.isnan(outputs).any(axis=0)).any():
            raise reference.undefined_error(self.program, inputs[:, undefined.argmax()])
        return outputs
