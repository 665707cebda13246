"""Each text against the same system in our own language, read by the parser alone."""

import re

import numpy as np
import pytest

from dynamics.language.equations import parse_equations
from dynamics.language.errors import ModelError
from dynamics.language.program import evaluate
from dynamics.language.typed.reading import read_typed

PLAIN = {
    "X' = -kXY; Y' = kXY - gY": "X' = -k*X*Y; Y' = k*X*Y - g*Y",
    "N' = rN(1-N/K) - aNP\nP' = eaNP - mP": "N' = r*N*(1 - N/K) - a*N*P; P' = e*a*N*P - m*P",
    "x' = x - xy, y' = a/xy + xy^2": "x' = x - x*y; y' = a/(x*y) + x*y^2",
    "dS/dt = -βSI; dI/dt = betaSI - γI": "S' = -β*S*I; I' = β*S*I - γ*I",
    "x1' = x2; x2' = -x1x2 + k1x1": "x1' = x2; x2' = -x1*x2 + k1*x1",
    "x' = gamma*x + tau + Imax + x0 + eps(1 - x) + growth": "x' = gamma*x + tau + Imax + x0 + eps*(1 - x) + growth",
    "T' = -k(T - Ta)": "T' = -k*(T - Ta)",
    "mx'' + cx' + kx = Fcos(wt)": "x'' = (F*cos(w*t) - c*x' - k*x)/m",
    "mẍ + cẋ − x³ = γ cos ωt": "x'' = (γ*cos(ω*t) + x^3 - c*x')/m",
    "θ'' + (g/L) sin θ = 0": "θ'' = -g/L*sin(θ)",
    "d/dt x = -x\nd2y/dt2 = x": "x' = -x; y'' = x",
    "y' = x - y": "dy/dx = x - y",
    "y\" + 2y' + y = e^-2x": "d^2y/dx^2 = exp(-2*x) - 2*y' - y",
    "yy' = x": "dy/dx = x/y",
    "x' = y,   (2.1)\ny' = -x.  (2.2)": "x' = y; y' = -x",
    "x' = |x - |x|| + sinx + cos 2x + tan^-1 x": "x' = abs(x - abs(x)) + sin(x) + cos(2*x) + atan(x)",
    "x' = e*x + e^(kt) + 2e^x/3 + 2e-1": "x' = e*x + exp(k*t) + 2*exp(x)/3 + 0.2",
    "x' = gamma(1 - x) + Gamma(x)": "x' = gamma*(1 - x) + Γ(x)",
    "d[A]/dt = -k[A][B]\nd[B]/dt = k[A]": "A' = -k*A*B; B' = k*A",
    "x_{n+1} = 1 - ax_n^2 + y_n, y_{n+1} = bx_n": "x(n+1) = 1 - a*x^2 + y; y(n+1) = b*x",
    "xₙ₊₁ = r xₙ(1 − xₙ) mod 1": "x(n+1) = mod(r*x*(1 - x), 1)",
    "x[n] = a*x[n-1] + n": "x(n+1) = a*x + n + 1",
    "(x', y') = (y, -x)": "x' = y; y' = -x",
}
LATEX = {
    r"""\begin{equation}\label{one}\left\{\begin{array}{l}
    \dot{x}_1(t) = \alpha e^{-\gamma\tau}x_1(t) - x_1^2(t) - a_{12}x_1(t)x_2(t), \\[2mm]
    \dot x_2(t) = x_2(t)\big(-r + bx_2(t)\big). \end{array}\right.\end{equation}""": (
        "x1' = alpha*exp(-gamma*tau)*x1 - x1^2 - a12*x1*x2; x2' = x2*(b*x2 - r)"
    ),
    r"$$\begin{cases} x' = y \\ y' = \mu(1-x^2)y - x \end{cases}$$": "x' = y; y' = mu*(1 - x^2)*y - x",
    r"$\ddot\theta + \frac{g}{l}\sin\theta = A\cos\omega t$": "theta'' = A*cos(omega*t) - g/l*sin(theta)",
    r"\dot x = y\frac{t-1}{2}\frac{a}{b}, \qquad \dot y = 1/\frac{a}{b}": "x' = y*(t - 1)*a/(2*b); y' = b/a",
    r"C\frac{dV}{dt} = I_{\text{ext}} - \bar{g}_{Na}m_\infty^3(V) \\ m_\infty(V) = \tanh\frac{V}{2}": (
        "V' = (I_ext - g_bar_Na*tanh(V/2)^3)/C"
    ),
    r"\dot x = \begin{cases} -x & \text{if } x < 0, \\ x^2 & 0 \le x < 1 \\ 3 & \text{otherwise} \end{cases}": (
        "x' = if(x < 0, -x, if(x < 1, x^2, 3))"
    ),
    "\\begin{eqnarray} S' &=& \\Lambda - \\frac{\\beta SI}{N} \\nonumber \\\\\n& & - \\gamma(1 - S) \\end{eqnarray}": (
        "S' = Lambda - beta*S*I/N - gamma*(1 - S)"
    ),
    r"\frac{dCa}{dt} = -kCa + \left|Ca\right| + \log_{10}(Ca) + \sqrt[3]{Ca} + x^*": (
        "Ca' = -k*Ca + abs(Ca) + log10(Ca) + cbrt(Ca) + x_star"
    ),
    r"\frac{dx}{dt} = \frac{dx}{1+x} - \frac{d_1}{d_2} + {x \over 2}": "x' = d*x/(1 + x) - d1/d2 + x/2",
    r"Let $\dot x = ax$ and $\dot y = -by$.": "x' = a*x; y' = -b*y",
    r"p_{n+1} = p_n + K\sin q_n \\ q_{n+1} = q_n + p_{n+1} \pmod{2\pi}": (
        "p(n+1) = p + K*sin(q); q(n+1) = mod(q + p + K*sin(q), 2*pi)"
    ),
    r"""\frac{d}{dt}\begin{pmatrix} x \\ y \end{pmatrix} = \begin{pmatrix} 1 & -2 \\ a+1 & 0 \end{pmatrix}
    \begin{pmatrix} x \\ y \end{pmatrix} - 2\begin{bmatrix} t \\ 1-x \end{bmatrix}""": (
        "x' = x - 2*y - 2*t; y' = (a + 1)*x - 2*(1 - x)"
    ),
}
CODE = {
    "p' = -Sin[q[t]]; q' = p": "p' = -sin(q); q' = p",
    "f[u_] := u^2 (* a square *)\nNDSolve[{D[x[t], {t, 2}] == \\[Mu] x[t] (t - 1) + f[E^-t]}, x, {t, 0, 9}]": (
        "x'' = μ*x*(t - 1) + exp(-t)^2"
    ),
    "x'[t] == Log[2, x[t]] && y'[t] == ArcTan[x[t], y[t]]": "x' = log2(x); y' = atan2(y, x)",
    "dxdt = x.*(1 - x./4).^2; % prey\ndydt = -y;": "x' = x*(1 - x/4)^2; y' = -y",
    "function du = f(t, u)\nv = u(1); w = u(2);\ns = v*w;\ndu = [v - s\n   -w + s];\nend": (
        "v' = v - v*w; w' = v*w - w"
    ),
    "yp(1) = p(1)*y(2);\nyp(2) = y(1) ...\n - yp(1);": "y1' = p1*y2; y2' = y1 - p1*y2",
    "f = @(t,y) [y(2); -y(1).^2];": "y1' = y2; y2' = -y1^2",
    "def f(z, t):\n    x, y = z\n    dxdt = np.e**x\n    dydt = np.sin(x)\n    return [dydt, dxdt]": (
        "x' = sin(x); y' = exp(x)"
    ),
    "def g(u): return 2*u\nf = lambda t, y: np.array([y[1], -g(y[0])])": "y0' = y1; y1' = -2*y0",
    "function f!(du, u, p, t)\n r = k*u[1]\n du[1] = -r + 1/2u[2]\n du[2] = r\nend": (
        "u1' = 1/(2*u2) - k*u1; u2' = k*u1"
    ),
    "f <- function(t, s, p) {\n with(as.list(c(s, p)), {\n dN <- r.max*N\n dP <- e*N\n list(c(dN, dP))\n })\n}": (
        "N' = r_max*N; P' = e*N"
    ),
    "xddot = -x - c*xdot": "x'' = -x - c*x'",
    "D(x) ~ σ*(y - x)\nD(y) ~ -y": "x' = σ*(y - x); y' = -y",
}
TEXTS = PLAIN | LATEX | CODE


@pytest.mark.parametrize("text", TEXTS, ids=range(len(TEXTS)))
def test_the_field_is_the_one_meant(text):
    found = read_typed(text).equations
    meant = parse_equations(TEXTS[text], found.parameters)
    assert (found.variables, found.is_map, found.scope.time) == (meant.variables, meant.is_map, meant.scope.time)
    assert set(found.parameters) == set(meant.parameters)
    random = np.random.default_rng(1)
    values = {name: random.uniform(0.2, 2, 8) for name in (*meant.variables, *meant.parameters, "#t")}
    assert evaluate(found.rates, values) == pytest.approx(evaluate(meant.rates, values))


@pytest.mark.parametrize(
    ("text", "meant"),
    [
        (r"\dot x = \frac{x(t-\tau)}{1 + x^n(t-\tau)}", "x' = x(t - tau)/(1 + x(t - tau)^n)"),
        (r"\dot N = \int_0^\infty e^{-s}N(t-s)\,ds", "N' = memory(N, exp(-s))"),
        (r"\dot N = \int_{-\infty}^t e^{-(t-u)}N(u)\,\mathrm{d}u", "N' = memory(N, exp(-s))"),
        ("x'[t] == -x[t - 1]", "x' = -x(t - 1)"),
        (r"\dot x = \sigma\xi(t)", "x' = sigma*noise(1)"),
        (
            "v' = 1; r' = 0\nwhen v > 1 or r > 2: v = cv, r = e",
            "v' = 1; r' = 0\nwhen v > 1 or r > 2: v = c*v, r = e",
        ),
    ],
)
def test_pasts_noise_and_events(text, meant):
    found = read_typed(text).equations
    meant = parse_equations(meant, found.parameters)
    assert (found.noisy_rates, found.events) == (meant.noisy_rates, meant.events)


@pytest.mark.parametrize(
    ("text", "values", "starts", "span"),
    [
        ("x'' = -kx, where k = 8/2 and x(0) = 1,5\nx'(0) = k", {"k": 4}, {"x": 1.5, "x'": "k"}, (0, None)),
        ("dy/dx = x, y(1) = π", {}, {"y": np.pi}, (1, None)),
        ("x' = y; y' = 1; x(0) = y(0) = 2", {}, {"x": 2, "y": 2}, (0, None)),
        ("N' = -N; N0 = 10", {}, {"N": 10}, (None, None)),
        ("\\dot x = a_{1} x_{m}\na_1 = 2, xm = 3", {"a_1": 2, "xm": 3}, {}, (None, None)),
        ("NDSolve[{x'[t] == k, x[2] == 1} /. k -> 3, x, {t, 2, 9}]", {"k": 3}, {"x": 1}, (2, 7)),
        (
            "def f(y, t, k): return -k*y\nk = 5\nodeint(f, 3, np.linspace(0, 4), args=(2,))",
            {"k": 2},
            {"y": 3},
            (0, 4),
        ),
        (
            "[t, y] = ode45(@(t, z) f(t, z, 7), [0 2], [6; 1]);\nplot(t, y)\n"
            "function dz = f(t, z, a)\ndz = [a*z(2); z(1)];",
            {"a": 7},
            {"z1": 6, "z2": 1},
            (0, 2),
        ),
        (
            "function f!(du, u, p, t)\n a, b = p\n du[1] = a*u[1] + b\nend\nODEProblem(f!, [5], (0, 1e3), [2, 3])",
            {"a": 2, "b": 3},
            {"u1": 5},
            (0, 1000),
        ),
        ("p <- c(r = 2)\nstate <- c(N = 3)\ndN <- r*N", {"r": 2}, {"N": 3}, (None, None)),
    ],
)
def test_values_starts_and_the_span(text, values, starts, span):
    reading = read_typed(text)
    assert (reading.values, reading.starts, (reading.start_time, reading.duration)) == (values, starts, span)
    assert not reading.unvalued


def test_a_history():
    assert read_typed("x' = -x(t - 1)\nx(t) = 1 + t for t <= 0").histories == {"x": "1 + t"}


@pytest.mark.parametrize(
    ("text", "remark"),
    [
        ("x' = x - xy; y' = 1", "`xy` is read as x*y."),
        ("v' = gk*(v - vk)", "`vk` is one name"),
        ("mx'' = cos(t)", "`mx` is one variable"),
        ("x' = 1/2x", "divides by 2 and multiplies by x"),
        ("x' = sin x y; y' = 1", "takes only this: `sin(x)`"),
        ("x' = H(x - 1)", "`H` is no function"),
        ("x' = a; b = 2", "No equation uses `b`"),
        ("x' = e - e^2", "`e` is your own"),
        ("y' = x", "`x` is the independent variable"),
        ("x' = t; t = 1", "not time"),
        ("dxdt = -x.*x\nplot(t, x)", "line 2"),
        (r"\dot x = \begin{cases} 1 & x < 0 \\ 2 & x > 1 \end{cases}", "wherever no other holds"),
    ],
)
def test_a_doubtful_reading_is_announced(text, remark):
    assert any(remark in own.text for own in read_typed(text).remarks)


def test_the_e_of_a_number_is_no_factor():
    assert not read_typed("x' = x/1e-6 + x/2.5E3").remarks


def test_a_name_with_a_value_is_never_split():
    for reading in (
        read_typed("x' = kx; kx = 2"),
        read_typed("x' = kx", ["kx"]),
        read_typed(r"\dot x = kx", ["kx"]),
    ):
        assert reading.equations.parameters == ("kx",) and not reading.remarks


def test_an_earlier_slider_does_not_hide_the_independent_variable():
    edited = parse_equations("u' = x", ["x"])
    assert read_typed("dy/dx = x", ["x"], edited).equations.depends_on_time


@pytest.mark.parametrize(
    ("text", "culprit", "advice"),
    [
        ("x' = f(x)", "f", "f(u) = ..."),
        ("dxdt = np.sin(x) + ramp(x - 1)", "ramp", "not a function"),
        ("dxdt = -x % 2", "%", "mod(a, b)"),
        ("dxdt = x.^2^3", "^2^", "(a^b)^c"),
        ("dX = a X dt + b X dW", "dt", "noise(1)"),
        ("x' = 1; x(0) = 1; x(1) = 2", "1", "boundary value"),
        ("x' = 1; y(0) = 1", "y(0)", "has no equation"),
        ("x' = k; k = 1; k = 2", "k", "given twice"),
        ("x' = k; k = 1,234", "1,234", "could mean"),
        (r"\dot{\mathbf{x}} = A\mathbf{x}", r"\mathbf", "one equation for each variable"),
        (r"\dot x = \frac{x}{1", "{", "never closed"),
        (r"\dot x = \int_0^t x(s) ds", r"\int", "memory(y"),
        (r"\dot u = -\frac{\partial u}{\partial x}", r"\partial u}{\partial x", "Partial differential"),
        ("def f(y, t):\n    if t < 1:\n        return 0", "if t < 1:", "if(x > 1, a, b)"),
        ("def f(t, z):\n x, y = z\n x = 0\n return [y, -x]", "x = 0", "cannot be set"),
        ("def f(t, z):\n x, y = z\n dy = -x\n dy += 3\n return [y, dy]", "+=", "in one line"),
        ("f = @(t,y) [y(2) -y(1)];", "y(2)", "Put a `,` or `;`"),
        ("x'=-x\n@ total=10", "@", ".ode"),
    ],
)
def test_what_is_not_read_is_located_with_advice(text, culprit, advice):
    with pytest.raises(ModelError, match=re.escape(advice)) as caught:
        read_typed(text)
    place = caught.value.place
    assert text.split("\n")[place.line - 1][place.column : place.column + place.length] == culprit
