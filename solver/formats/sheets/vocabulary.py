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


def phrase(label: str) -> str:
    return " ".join(words(label))


def _set(phrases: str) -> frozenset[str]:
    return frozenset(plain(entry).replace("_", " ") for entry in phrases.split())


FORBIDDEN = _set("forbidden verboten interdit interdits interdites prohibido prohibidos vietato")
SOUNDS_FORBIDDEN = re.compile(
    r"\b(exclu\w*|conflicts?|incompatib\w+|prohibi\w+|banned|invalid|forbid\w*|no ?goods?|illegal"
    r"|(not |dis|un|non )(allowed|available|possible|permitted|compatible|valid)|blocked|blacklist"
    r"|impossible|exceptions?|ausschl\w+|ausgeschlossen\w*|verbot\w*|unzulassig\w*|gesperrt\w*"
    r"|nicht (erlaubt|moglich|kombinierbar|lieferbar)|interdi\w+|esclus\w+|vietat\w+|verboden"
    r"|uitsluit\w+|uitgesloten)\b"
)
MEANS_FORBIDDEN = re.compile(
    r"(incompatible|incompatibilit(y|ies|es)|exclusions|excluded|prohibited|disallowed|invalid"
    r"|not (allowed|possible|permitted|compatible)|ausschlusse|unzulassige?|nicht kombinierbar)"
    r"( (pairs|combinations|options|kombinationen))?"
)
"""The whole names that leave no doubt, among those that sound so."""
PROSE_SHEETS = _set(
    "readme read_me notes instructions changelog change_log log history revisions cover contents "
    "info help license legend about deckblatt anleitung hinweise legende anderungen"
)
FACTS = _set("author owner date version created created_by status autor datum stand auteur")
"""What a sheet may say of itself, above its header."""

NOTES = _set(
    "notes comment comments remark remarks footnote footnotes "
    "bemerkung bemerkungen anmerkung anmerkungen kommentar kommentare hinweis hinweise notiz "
    "notizen remarque remarques commentaire commentaires notas comentario comentarios "
    "observaciones commenti opmerking opmerkingen osservazioni annotazioni observacoes uwagi "
    "poznamka poznamky anteckningar kommentarer примечание примечания комментарий 備考 备注"
)
MAYBE_NOTES = _set(
    "note nota description details info reason why legend beschreibung grund legende descripcion"
)

ALLOWS = _set(
    "allowed available availability valid possible permitted compatible ok offered orderable "
    "buildable feasible active can_be_ordered can_be_built compatibility erlaubt zulassig "
    "verfugbar verfugbarkeit lieferbar bestellbar baubar kombinierbar moglich gultig aktiv "
    "disponible disponibilite autorise valide permitido disponibilidad valido disponivel "
    "disponibile disponibilita consentito toegestaan beschikbaar leverbaar mogelijk dostepny "
    "sellable saleable validity"
)
STATES = _set("status statut estado stato rule regel result verdict")
"""They say whether a row is allowed only if their cells do."""
DENIES = FORBIDDEN | _set(
    "excluded discontinued unavailable invalid incompatible blocked prohibited not_allowed "
    "not_available not_possible obsolete ausgeschlossen gesperrt nicht_lieferbar nicht_erlaubt"
)

MONEY = _set(
    "price prices cost costs surcharge upcharge msrp rrp preis preise aufpreis kosten uvp prix "
    "cout tarif supplement precio pvp coste suplemento prezzo costo sovrapprezzo prijs preco pris "
    "cena hinta fiyat цена стоимость 価格 价格"
)
PRICE = _set("price prices preis preise prix precio prezzo prijs preco pris cena")
SELLING = PRICE | _set(
    "surcharge upcharge supplement grundpreis basispreis listenpreis aufpreis mehrpreis suplemento "
    "sovrapprezzo basisprijs meerprijs"
)
PARTS_OF_A_PRICE = _set("base basic starting list retail option extra additional de di in")
"""They say which part of a product's price an amount is, and not what kind of price."""
BASE = _set("base basic basis grundpreis basispreis basisprijs")
WEIGHT = _set("weight mass gewicht masse poids peso waga vikt вес 重量")
QUALIFIERS = _set(
    "list base unit net gross extra option retail sale sales incl excl ex inc with without vat tax "
    "per each piece inkl exkl zzgl mwst mw st netto brutto ttc ht iva btw"
)
"""They leave a price a price. `words` cuts `MwSt` in two."""
NO_CHARGE = _set(
    "- \u2013 \u2014 free incl included standard std n/c no_charge no_cost inkl inklusive serie "
    "serienmassig ohne_aufpreis kostenlos gratis gratuit inclus de_serie incluido di_serie incluso "
    "standaard"
)
TOTALS = _set("total totals sum grand_total summe gesamt gesamtsumme totale totaal")

OPTION_GROUPS = _set("option_group option_category optionsgruppe groupe_d_options")
CATEGORIES = OPTION_GROUPS | _set(
    "category group type feature attribute characteristic component variable kategorie gruppe "
    "merkmal categorie groupe categoria grupo gruppo groep"
)
OPTIONS = _set(
    "option options option_name choice value item variant auswahl wert auspragung choix valeur "
    "opcion opzione optie"
)
ANY_OPTION = OPTIONS | _set("feature part a b c d first second third other this with and if")
"""The words of a header over options of any variable, such as `Option A`."""
RULE_NUMBERS = _set("id no nr number pos")
EXTRAS = _set(
    "extra extras accessory accessories add_on add_ons option equipment zubehor accessoires "
    "accesorios accessori"
)
REQUIRES = _set(
    "requires require then needs depends_on only_with required_option requires_option erfordert "
    "benotigt nur_mit necessite requiert requiere richiede vereist"
)
EXCLUDES = _set(
    "excludes exclude then_not not_with not_available_with incompatible_with not_compatible_with "
    "conflicts_with cannot_be_combined_with schliesst_aus nicht_mit exclut incompatible_avec "
    "excluye esclude niet_met"
)
_VERBS = REQUIRES | EXCLUDES

ALL = _set(
    "all any every alle beliebig egal tous toutes todos todas cualquiera tutti tutte qualsiasi "
    "wszystkie"
)
ARTICLES = _set("the les los las i le gli os as")
EXCEPT = (
    "except for|except|excluding|excl\\.|apart from|but not|but|other than|without|ausser|außer|"
    "ohne|bis auf|sauf|excepto|menos|salvo|tranne|eccetto|behalve"
)
OR = "or|oder|ou"
AND = "and|und|et|&"

TICKS = _set("✓ ✔ ☑ ✅ √ 🗸 ● • ⚫ ⬤ ■ ▪ ◼ ◆ ○ ◯ \u3007 ◎ ⚪ (x) (✓) (●) [x]")
CROSSES = _set("✗ ✘ ❌ ✖ ✕ ☐ □ \u2013 \u2014 \u2212 \uff0d - -- --- . · / n/a n.a na [_]")
EXES = _set("x \u00d7 \u0445 ☒")
"""They mean yes, unless there are ticks beside them."""
GRADES = _set("s o std opt standard optional option serie de_serie di_serie opcional")
YES = GRADES | _set(
    "yes y true 1 + ja j wahr oui vrai si sim tak ano да 是 ok available allowed active lieferbar "
    "verfugbar aktiv disponible v evet kylla igen possible compatible valid permitted released "
    "erlaubt moglich"
)
NO = _set(
    "no n false 0 nein falsch non faux nee nej nei nie nao ne нет 否 nok not_ok not_available "
    "unavailable not_allowed forbidden discontinued obsolete inactive nicht_lieferbar "
    "nicht_verfugbar inaktiv gesperrt indisponible non_disponible no_disponible hay\u0131r ei nem "
    "not_possible impossible incompatible invalid excluded withdrawn verboten nicht_moglich"
)
MARKS = TICKS | CROSSES | EXES | YES | NO | {""}
_WINGDINGS = {"ü": "✓", "û": "✗", "þ": "☑"}
"""Symbol fonts draw these letters as marks."""


def mark(text: str) -> str:
    """A cell's text as `MARKS` would hold it."""
    return _WINGDINGS.get(text) or plain(text.removesuffix(".") or text)


def is_verb(text: str) -> bool:
    """Whether it is a word such as `requires` or `excludes`."""
    return phrase(text) in _VERBS


def affirming(marks: set[str]) -> frozenset[str]:
    """Which of a table's marks mean yes."""
    has_ticks = not marks.isdisjoint(TICKS)
    yes = TICKS | YES if has_ticks else YES | EXES
    # Price lists use a full box for standard, an empty one for optional, and a third mark for no.
    if "■" in marks and marks - yes - {"□"}:
        yes |= {"□"}
    return frozenset(marks & yes)
