"""Instructions that do nothing but take a function past a limit of src/compile/effort.c."""

# Over 256 KiB, in straight lines that are short enough to be optimised.
FOR_CHEAP_EFFORT = f"(block {'nop ' * 30_000} (br 0))" * 9
# One straight line that is too long.
FOR_NO_EFFORT = "nop " * 41_000
