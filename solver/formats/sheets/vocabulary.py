"""The words and signs that mean something in a catalogue, in the main European languages."""

import re
import unicodedata


def plain(text: str) -> str:
    """Lower case, without accents, and without the selectors that colour an emoji."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFD", text.casefold())
    return "".join(part for part in parts if unicodedata.category(part) != "Mn")


def words(label: str) -> list[str]:
    return re.findall(r"[^\W\d_]+", plain(re.sub("(?<=[a-z])(?=[A-Z])", " ", label)))


def _set(phrases: str) -> frozenset[str]:
    return frozenset(phrase.replace("_", " ") for phrase in phrases.split())


FORBIDDEN = _set("forbidden verboten interdit interdits interdites prohibido prohibidos vietato")
SOUNDS_FORBIDDEN = re.compile(
    r"\b(exclu\w*|conflicts?|incompatib\w+|prohibi\w+|banned|invalid|forbid\w*|no ?goods?|illegal"
    r"|(not |dis|un|non )(allowed|available|possible|permitted|compatible|valid)|blocked|blacklist"
    r"|impossible|exceptions?|ausschl\w+|ausgeschlossen\w*|verbot\w*|unzulassig\w*|gesperrt\w*"
    r"|nicht (erlaubt|moglich|kombinierbar|lieferbar)|interdi\w+|esclus\w+|vietat\w+|verboden"
    r"|uitsluit\w+|uitgesloten)\b"
)
PROSE_SHEETS = _set("readme read_me notes instructions changelog license legend about")

NOTES = _set(
    "notes comment comments remark remarks footnote footnotes "
    "bemerkung bemerkungen anmerkung anmerkungen kommentar kommentare hinweis hinweise notiz "
    "notizen remarque remarques commentaire commentaires notas comentario comentarios "
    "observaciones commenti opmerking opmerkingen"
)
MAYBE_NOTES = _set("note nota description details info reason why beschreibung grund descripcion")

ALLOWS = _set(
    "allowed available availability valid possible permitted compatible ok offered orderable "
    "buildable status feasible active erlaubt zulassig verfugbar lieferbar moglich gultig "
    "disponible autorise permitido disponibile toegestaan beschikbaar"
)
DENIES = FORBIDDEN | _set(
    "excluded discontinued unavailable invalid incompatible blocked prohibited not_allowed "
    "not_available ausgeschlossen gesperrt"
)

MONEY = _set(
    "price prices cost costs surcharge msrp rrp preis aufpreis listenpreis kosten prix cout precio "
    "coste prezzo costo prijs preco"
)
WEIGHT = _set("weight mass gewicht masse poids peso")
NO_CHARGE = _set("- \u2013 \u2014 free incl incl. included standard std n/c inkl. serie gratis")

ALL = _set("all any every alle beliebig tous toutes todos todas cualquiera tutti tutte qualsiasi")
EXCEPT = "except for|except|excluding|but not|but|other than|ausser|sauf|excepto|tranne|behalve"
OR = "or|oder|ou"

TICKS = _set("✓ ✔ ☑ ✅ √ 🗸 ● • ⚫ ■ ▪ ◼ ◆ ○ ◯ ⚪ (x) (✓) (●) [x]")
CROSSES = _set("✗ ✘ ❌ ✖ ✕ ☐ \u2013 \u2014 \u2212 - -- --- . · / n/a na [_]")
EXES = _set("x \u00d7 ☒")
"""They mean yes, unless there are ticks beside them."""
GRADES = _set("s o std opt standard optional option")
YES = GRADES | _set("yes y true 1 + ja j wahr oui vrai si ok available allowed active")
NO = _set(
    "no n false 0 nein falsch non faux nee not_available unavailable not_allowed forbidden "
    "discontinued inactive"
)
MARKS = TICKS | CROSSES | EXES | YES | NO | {""}


def affirming(marks: set[str]) -> frozenset[str]:
    """Which of a table's marks mean yes."""
    has_ticks = not marks.isdisjoint(TICKS)
    return frozenset(marks & (TICKS | YES if has_ticks else YES | EXES))
