"""A case's expressions as NumPy's, by Python's own parser."""

import ast
import functools
import re

import numpy as np

FUNCTIONS = {
    **{name: getattr(np, name) for name in ("exp", "log", "sqrt", "sin", "cos", "tanh", "floor")},
    "abs": np.abs,
    "mod": np.mod,
    "pi": np.pi,
    "min": np.minimum,
    "max": np.maximum,
    "where": np.where,
    "number": lambda truth: 1.0 * truth,
}


def call(name, *arguments):
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


class ForArrays(ast.NodeTransformer):
    """Conditions become numbers, and u(t - tau) becomes past("u", t - tau)."""

    def visit_Compare(self, node):
        self.generic_visit(node)
        sides = [node.left, *node.comparators]
        pairs = zip(sides[:-1], node.ops, sides[1:], strict=True)
        tests = [call("number", ast.Compare(a, [op], [b])) for a, op, b in pairs]
        return functools.reduce(functools.partial(call, "min"), tests)

    def visit_BoolOp(self, node):
        self.generic_visit(node)
        name = "min" if isinstance(node.op, ast.And) else "max"
        return functools.reduce(functools.partial(call, name), node.values)

    def visit_Call(self, node):
        self.generic_visit(node)
        if node.func.id in {*FUNCTIONS, "total", "laplacian", "convolve"}:
            return node
        return call("past", ast.Constant(node.func.id), *node.args)


@functools.cache
def compiled(text):
    tree = ast.parse(re.sub(r"\bif\(", "where(", text).replace("^", "**"), mode="eval")
    return compile(ast.fix_missing_locations(ForArrays().visit(tree)), text, "eval")


def value_of(formula, names):
    return eval(compiled(formula), FUNCTIONS, names) if isinstance(formula, str) else formula
