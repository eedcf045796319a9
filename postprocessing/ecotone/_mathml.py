"""A case's equations as MathML, which browsers typeset without any script or font from elsewhere.

Every function here returns markup, in which the user's text is escaped.
"""

import ast
import re
import unicodedata
from collections.abc import Iterator, Mapping
from html import escape
from typing import Any

_GREEK = re.compile(
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|phi"
    "|chi|psi|omega"
)
_TOKEN = re.compile(r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>[^\W\d]\w*)")
_SIGNS: dict[type, str] = {
    ast.Add: "+", ast.Sub: "&minus;", ast.Lt: "&lt;", ast.LtE: "&le;", ast.Gt: "&gt;",
    ast.GtE: "&ge;", ast.Eq: "=", ast.NotEq: "&ne;", ast.And: "&and;", ast.Or: "&or;",
}  # fmt: skip
# How tightly each kind of formula binds.
_CONDITION, _SUM, _PRODUCT, _POWER, _ATOM = range(5)
_GAP = '<mspace width="0.17em"/>'
_NABLA = '<mi mathvariant="normal">&nabla;</mi>'


def _row(*parts: str) -> str:
    return f"<mrow>{''.join(parts)}</mrow>"


def _sign(text: str) -> str:
    return f"<mo>{text}</mo>"


def _fenced(inner: str, left: str = "(", right: str = ")") -> str:
    return _row(_sign(left), inner, _sign(right))


def _product(first: str, second: str) -> str:
    """A dot parts two numbers, and words that would run together."""
    if first == "<mn>1</mn>":
        return second
    ends_in_a_word = re.search(r"<mi>\w\w+</mi>(</mrow>)*$", first)
    needs_a_dot = ends_in_a_word or re.match(r"(<mrow>|<msup>)*(<mn>|<mi>\w\w+<)", second)
    return first + (_sign("&middot;") if needs_a_dot else _GAP) + second


def symbol(name: str) -> str:
    """Greek letters for their names, with what follows them lowered: d12, K_max, alpha2."""
    stem, index = re.fullmatch(r"(.+?)(?:_(.+)|(\d+))?", name, re.DOTALL), ""
    if stem:
        name, index = stem[1], stem[2] or stem[3] or ""
    if _GREEK.fullmatch(name.lower()) and name[1:].islower():
        case = "SMALL" if name.islower() else "CAPITAL"
        name = unicodedata.lookup(f"GREEK {case} LETTER {name.upper().replace('MBD', 'MD')}")
    letter = f"<mi>{escape(name)}</mi>"
    return f"<msub>{letter}<mtext>{escape(index)}</mtext></msub>" if index else letter


def _number(text: str) -> str:
    digits, _, power = text.lower().partition("e")
    if not power:
        return f"<mn>{text}</mn>"
    ten = f"<msup><mn>10</mn><mn>{str(int(power)).replace('-', '&minus;')}</mn></msup>"
    return ten if digits == "1" else _row(f"<mn>{digits}</mn>", _sign("&times;"), ten)


class _Formula:
    """Python's grammar has the same precedence, once each name and number is a placeholder."""

    def __init__(self, text: str) -> None:
        self._tokens: list[re.Match[str]] = []
        code = _TOKEN.sub(self._placeholder, " ".join(text.split())).replace("^", "**")
        self.tree = ast.parse(code, mode="eval").body

    def _placeholder(self, token: re.Match[str]) -> str:
        if token[0] in ("and", "or", "not"):
            return token[0]
        self._tokens.append(token)
        return f"_{len(self._tokens) - 1}"

    def _token(self, node: ast.expr) -> re.Match[str]:
        if not isinstance(node, ast.Name):
            raise SyntaxError
        return self._tokens[int(node.id[1:])]

    def markup(self, node: ast.expr, least: int = _CONDITION) -> str:
        inner, binding = self._bare(node)
        return inner if binding >= least else _fenced(inner)

    def _bare(self, node: ast.expr) -> tuple[str, int]:
        match node:
            case ast.BinOp(left, ast.Div(), right):
                return f"<mfrac>{self.markup(left)}{self.markup(right)}</mfrac>", _POWER
            case ast.BinOp(left, ast.Pow(), right):
                return f"<msup>{self.markup(left, _ATOM)}{self.markup(right)}</msup>", _POWER
            case ast.BinOp(left, ast.Mult(), right):
                first, binding = self._bare(left)
                # A leading sign stands before the whole product.
                is_a_sum = isinstance(left, ast.BinOp) and isinstance(left.op, ast.Add | ast.Sub)
                if is_a_sum or binding < _SUM:
                    first, binding = _fenced(first), _PRODUCT
                return _row(_product(first, self.markup(right, _PRODUCT))), min(binding, _PRODUCT)
            case ast.BinOp(left, operator, right):
                sign = _sign(_SIGNS[type(operator)])
                return _row(self.markup(left, _SUM), sign, self.markup(right, _PRODUCT)), _SUM
            case ast.UnaryOp(operator, operand):
                sign = {ast.USub: "&minus;", ast.UAdd: "+"}.get(type(operator), "&not;")
                return _row(_sign(sign), self.markup(operand, _PRODUCT)), _SUM
            case ast.Compare(left, operators, rights):
                pairs = zip(operators, rights, strict=True)
                rest = (_sign(_SIGNS[type(sign)]) + self.markup(one, _SUM) for sign, one in pairs)
                return _row(self.markup(left, _SUM), *rest), _CONDITION
            case ast.BoolOp(operator, values):
                parts = (self.markup(value, _SUM) for value in values)
                return _row(_sign(_SIGNS[type(operator)]).join(parts)), _CONDITION
            case ast.Call(function, arguments):
                return self._call(self._token(function)[0], arguments), _POWER
        token = self._token(node)
        if token["number"]:
            return _number(token[0]), _PRODUCT if "e" in token[0].lower() else _ATOM
        return symbol(token[0]), _ATOM

    def _call(self, name: str, nodes: list[ast.expr]) -> str:
        match name, [self.markup(node) for node in nodes]:
            case "sqrt", [operand]:
                return f"<msqrt>{operand}</msqrt>"
            case "abs", [operand]:
                return _fenced(operand, "|", "|")
            case "laplacian", [_]:
                return _row(f"<msup>{_NABLA}<mn>2</mn></msup>", self.markup(nodes[0], _POWER))
            case "ddx" | "ddy", [_]:
                return _row(_along(name[-1]), self.markup(nodes[0], _POWER))
            case "convolve", [kernel, _]:
                return _fenced(_row(kernel, _sign("&lowast;"), self.markup(nodes[1], _POWER)))
            case "if", [condition, first, second]:
                rows = [
                    (first, "<mtext>if&ensp;</mtext>" + condition),
                    (second, "<mtext>else</mtext>"),
                ]
                cells = "".join(f"<mtr><mtd>{a}</mtd><mtd>{b}</mtd></mtr>" for a, b in rows)
                return _fenced(f"<mtable>{cells}</mtable>", "{", "")
            case _, operands:
                return _row(symbol(name), _fenced(_sign(",").join(operands)))
        raise SyntaxError


def formula(value: Any, least: int = _CONDITION) -> str:
    """What cannot be typeset is shown as it was typed."""
    if isinstance(value, list):
        return _fenced(_sign(",").join(map(formula, value)))
    try:
        parsed = _Formula(str(value))
        return parsed.markup(parsed.tree, least)
    except (SyntaxError, KeyError, ValueError, RecursionError, MemoryError):
        return _fenced(f"<mtext>{escape(str(value))}</mtext>")


def _along(axis: str) -> str:
    return f'<msub><mi mathvariant="normal">&part;</mi><mi>{axis}</mi></msub>'


def _divergence(sign: str, *flux: str) -> str:
    return (
        _sign(sign)
        + _NABLA
        + _sign("&middot;")
        + _fenced(_GAP.join(part for part in flux if part != "<mn>1</mn>"))
    )


def _movement(case: Mapping[str, Any], name: str) -> Iterator[str]:
    own = symbol(name)
    row = case.get("diffusion", {}).get(name, {})
    for other, coefficient in row.items() if isinstance(row, dict) else [(name, row)]:
        if not isinstance(coefficient, list):
            yield _divergence("+", formula(coefficient, _PRODUCT), _NABLA + symbol(other))
            continue
        for axis, own_coefficient in zip("xy", coefficient, strict=False):
            flux = formula(own_coefficient, _PRODUCT) + _GAP + _along(axis) + symbol(other)
            yield _sign("+") + _along(axis) + _fenced(flux)
    if name in case.get("drift", {}):
        yield _divergence("&minus;", formula(case["drift"][name], _PRODUCT), own)
    for signal, sensitivity in case.get("taxis", {}).get(name, {}).items():
        yield _divergence("&minus;", formula(sensitivity, _PRODUCT), own, _NABLA + symbol(signal))


def _noise(case: Mapping[str, Any], name: str) -> Iterator[str]:
    if name in case.get("noise", {}):
        noise = case["noise"][name]
        size = noise["size"] if isinstance(noise, dict) else noise
        yield _sign("+") + formula(size, _PRODUCT) + _GAP + symbol(f"xi_{name}")


def equation(left: str, right: str) -> str:
    return f'<math display="block">{left}{_sign("=")}{right}</math>'


def equations_of(case: Mapping[str, Any]) -> Iterator[str]:
    """The rates with their movement, the constraints, and then the definitions."""
    d = '<mi mathvariant="normal">&part;</mi>' if "domain" in case else "<mtext>d</mtext>"
    for name, rate in case["reaction"].items():
        change = f"<mfrac>{_row(d, symbol(name))}{_row(d, symbol('t'))}</mfrac>"
        movement = _movement(case, name) if "domain" in case else ()
        yield equation(change, formula(rate) + "".join([*movement, *_noise(case, name)]))
    for constraint in case.get("constraints", {}).values():
        yield equation("<mn>0</mn>", formula(constraint))
    for name, meaning in case.get("definitions", {}).items():
        yield equation(symbol(name), formula(meaning))
