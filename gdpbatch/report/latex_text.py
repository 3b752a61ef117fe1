"""Any text as LaTeX that prints it, under pdflatex too, and with no package."""

import re
import unicodedata

from gdpbatch.report.table import one_line

# For a letter that has no command: XeLaTeX and LuaLaTeX print it if the font has it. Otherwise its number shows.
UNICODE_LETTER = (
    r'\providecommand{\unicodeletter}[2]{\ifdefined\Umathchar\iffontchar\font"#2 #1\else{\tiny U+#2}\fi'
    r"\else{\tiny U+#2}\fi\allowbreak}"
)

_GREEK = (
    "α alpha β beta γ gamma δ delta ε varepsilon ϵ epsilon ζ zeta η eta θ theta ϑ vartheta ι iota κ kappa "
    "λ lambda μ mu ν nu ξ xi π pi ρ rho ς varsigma σ sigma τ tau υ upsilon φ varphi ϕ phi χ chi ψ psi ω omega "
    "Γ Gamma Δ Delta Θ Theta Λ Lambda Ξ Xi Π Pi Σ Sigma Υ Upsilon Φ Phi Ψ Psi Ω Omega "
)
_MATHEMATICS = (
    "× times ÷ div ± pm · cdot ≤ leq ≥ geq ≠ neq ≈ approx ≡ equiv ∞ infty → rightarrow ← leftarrow "
    "↔ leftrightarrow ⇒ Rightarrow ∑ sum ∏ prod √ surd ∂ partial ∇ nabla ∈ in ∧ wedge ∨ vee ¬ neg ∩ cap "
    "∪ cup ⊂ subset ⊆ subseteq ⊕ oplus ∀ forall ∃ exists ∅ emptyset ℓ ell ∗ ast ⋆ star"
)
_WORDS = (
    "\\ textbackslash ~ textasciitilde ^ textasciicircum < textless > textgreater | textbar ` textasciigrave "
    "– textendash — textemdash ‘ textquoteleft ’ textquoteright “ textquotedblleft ” textquotedblright … dots "
    "ß ss æ ae Æ AE œ oe Œ OE ø o Ø O ł l Ł L ı i ° textdegree € texteuro £ pounds ¥ textyen § S † dag "
    "© textcopyright ® textregistered • textbullet"
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0323\u0327",
        "`'^~=u.\"rHvdc",
        strict=True,
    )
)


def _commands(pairs: str, form: str) -> dict[str, str]:
    words = pairs.split()
    return {letter: form % name for letter, name in zip(words[::2], words[1::2], strict=True)}


_SPELLING = (
    {letter: f"\\{letter}" for letter in "#$%&_{}"}
    # A row that starts with [ or * would be read as an argument of the command before it.
    | {letter: f"{{{letter}}}" for letter in "[]*"}
    | _commands(_GREEK + _MATHEMATICS, r"\ensuremath{\%s}")
    | _commands(_WORDS, r"\%s{}")
    | dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο‐", "ABEZHIKMNOPTXo-", strict=True))
    | {"−": r"\ensuremath{-}", "′": r"\ensuremath{'}", "⁄": "/"}
)


def latex_text(text: str) -> str:
    return re.sub("-(?=-)", "-{}", "".join(map(_spelt, unicodedata.normalize("NFC", one_line(text)))))


def _spelt(letter: str) -> str:
    if letter in _SPELLING or letter.isascii():
        return _SPELLING.get(letter, letter)
    base, *marks = list(unicodedata.normalize("NFD", letter))
    # The default font of XeLaTeX has no cedilla to put under these.
    has_command = all(mark in _ACCENTS for mark in marks) and not ("\u0327" in marks and base in "DEHdeh")
    if marks and has_command and base.isascii() and base.isalpha():
        for mark in marks:
            base = f"\\{_ACCENTS[mark]}{{{base}}}"
        return base
    if (plain := unicodedata.normalize("NFKC", letter)) != letter:
        kind = unicodedata.decomposition(letter).split()[0]
        form = {"<super>": r"\textsuperscript{%s}", "<sub>": r"\textsubscript{%s}"}.get(kind, "%s")
        return form % "".join(map(_spelt, plain))
    return rf"\unicodeletter{{{letter}}}{{{ord(letter):04X}}}"
