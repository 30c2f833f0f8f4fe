"""Lets a guest work on a numpy array in place."""

from pathlib import Path

import numpy

import ingot

module = ingot.Module(Path(__file__).with_name("scale.wat"))
imports = {"host": {"done": lambda count: print("scaled", count, "numbers")}}
instance = ingot.Instance(module, imports, limits=ingot.Limits(timeout=1, total_memory=16 << 20))

numbers = numpy.frombuffer(instance.memory.view(0, 4 * 8), dtype=numpy.float64)
numbers[:] = [1, 2, 3, 4]
instance.exports.scale(0, len(numbers), 2.5)
print(numbers.tolist())

try:
    instance.exports.scale(65536, 1, 2.5)
except ingot.Trap as trap:
    print("trap:", trap)
