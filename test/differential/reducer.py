"""Shrinks a script for as long as it stays interesting."""

import re

TOKEN = r'\(;.*?;\)|"(?:[^"\\]|\\.)*"|[()]|[^\s()]+'
# What may stand for an expression. Validation tells which has the right type.
STAND_INS = [[f"{name}.const", "0"] for name in ("i32", "i64", "f32", "f64")] + [["unreachable"]]


def parse(text):
    stack = [[]]
    for token in re.findall(TOKEN, text):
        if token == "(":
            stack.append([])
        elif token == ")":
            stack[-2].append(stack.pop())
        elif not token.startswith("(;"):
            stack[-1].append(token)
    return stack[0]


def render(tree, depth=0):
    if isinstance(tree, str):
        return tree
    parts = [render(child, depth + 1) for child in tree]
    if depth == 0:
        return "\n".join(parts) + "\n"
    is_short = sum(map(len, parts)) < 80
    return "(" + (" " if is_short else "\n" + "  " * depth).join(parts) + ")"


class Reducer:
    def __init__(self, text, is_interesting):
        self.root = parse(text)
        self.is_interesting = is_interesting

    def attempt(self, node, start, end, replacement):
        before = node[:]
        node[start:end] = replacement
        if len(str(node)) < len(str(before)) and self.is_interesting(render(self.root)):
            return True
        node[:] = before
        return False

    def delete_runs(self, node):
        """Long runs of lists first. From the back, as an index depends on what is before it."""
        size = len(node)
        while size := size // 2:
            for end in range(len(node), 0, -size):
                start = max(end - size, 0)
                if all(isinstance(child, list) for child in node[start:end]):
                    self.attempt(node, start, end, [])

    def shrink(self, node):
        self.delete_runs(node)
        for i, child in enumerate(node):
            if isinstance(child, list):
                inner = [part for part in child if isinstance(part, list)]
                choices = [] if node is self.root or node[0] == "module" else STAND_INS + inner
                any(self.attempt(node, i, i + 1, [choice[:]]) for choice in choices)
                self.shrink(node[i])


def reduce(text, is_interesting):
    reducer, previous = Reducer(text, is_interesting), None
    while previous != render(reducer.root):
        previous = render(reducer.root)
        reducer.shrink(reducer.root)
    return previous
