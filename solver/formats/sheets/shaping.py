"""The steps that turn each sheet's draft into plain tables, in their order."""

from solver.formats.builder import Builder
from solver.formats.sheets import columns, option_rules, price_lists, rule_words, totals
from solver.formats.sheets.amounts import drop_total_row, set_amounts_apart
from solver.formats.sheets.cross_tables import unfold_cross_tables
from solver.formats.sheets.draft import Draft
from solver.formats.sheets.elsewhere import Elsewhere


def shaped(drafts: list[Draft], builder: Builder) -> tuple[list[Draft], list[Draft]]:
    """Returns the tables, with a column for each variable, and the sheets of rules on options."""
    declared = {c.name for draft in drafts if draft.role == "domains" for c in draft.columns}
    in_use: set[str] = set()
    for draft in drafts:
        columns.read_as_forbidden(draft, drafts)
    for draft in sorted(drafts, key=lambda draft: draft.role == "forbidden"):
        builder.budget.check()
        columns.drop_struck_columns(draft)
        columns.drop_notes(draft, declared, in_use)
        in_use.update(column.name for column in draft.columns)
        columns.drop_struck_rows(draft, whole=True)
        if not draft.columns:
            builder.skip_sheet(draft.sheet.name, *draft.passed_over)
    drafts = [draft for draft in drafts if draft.columns]
    elsewhere = Elsewhere(drafts)
    for draft in drafts:
        rule_words.find_verbs(draft, elsewhere)
        option_rules.find_rule_columns(draft, elsewhere)
    for draft in drafts:
        builder.budget.check()
        drop_total_row(draft)
        price_lists.find_categories(draft, elsewhere)
        columns.drop_headings(draft)
        columns.apply_verdicts(draft, declared)
    referring = [draft for draft in drafts if option_rules.only_refers(draft, elsewhere)]
    drafts = [draft for draft in drafts if draft not in referring]
    for draft in referring:
        draft.role = "forbidden"
        option_rules.drop_labels(draft, elsewhere)
        columns.drop_struck_rows(draft, whole=False)
    set_amounts_apart(drafts, declared)
    totals.join_prices(drafts)
    totals.keep_base_amounts(drafts)
    totals.note_blank_amounts(drafts)
    drafts = list(price_lists.split_lists(drafts, builder))
    unfold_cross_tables(drafts, builder.budget)
    for draft in drafts:
        if draft.role != "domains":
            columns.drop_struck_rows(draft, whole=False)
        columns.check_header(draft)
        columns.fill_forbidden_blanks(draft)
    return [draft for draft in drafts if draft.columns], referring
