// Domains: the values that each variable may take.

import { h } from "../dom.js";
import { number } from "../format.js";
import { namedList } from "../parts/lists.js";

const MOST_VALUES = 120;

/** A domain's values, or null if it is an interval of too many. */
function listValues(domain, most = MOST_VALUES) {
  if (!Array.isArray(domain)) {
    const size = Number(domain.max - domain.min) + 1;
    return size <= most && Number.isSafeInteger(domain.max)
      ? Array.from({ length: size }, (_, i) => domain.min + i)
      : null;
  }
  const parts = domain.map((part) => (typeof part === "object" ? listValues(part, most) : [part]));
  return parts.includes(null) ? null : parts.flat();
}

export function describeDomain(domain) {
  if (!Array.isArray(domain))
    return typeof domain === "object" ? `${domain.min}..${domain.max}` : `${domain}`;
  const shown = domain.slice(0, MOST_VALUES).map(describeDomain).join(", ");
  return domain.length > MOST_VALUES
    ? `${shown}, and ${number(domain.length - MOST_VALUES)} more`
    : shown;
}

function domainCell(left, declared) {
  const before = listValues(declared);
  if (!Array.isArray(left) || before === null || before.length > MOST_VALUES) {
    const [now, was] = [left, declared].map(describeDomain);
    return [h("span.value", now), now !== was && h("span.muted", `was ${was}`)];
  }
  const kept = new Set(left);
  return before.map((value) =>
    kept.has(value)
      ? h("span.value", `${value}`)
      : h("del.value", { title: "Removed" }, `${value}`),
  );
}

/** With the `declared` domains, the values that have gone are struck out. */
export function domainList(domains, declared = domains) {
  const row = ([name, left]) =>
    h(
      "div",
      h("dt", name),
      h("dd", domainCell(left, Object.hasOwn(declared, name) ? declared[name] : left)),
    );
  return namedList("dl.domains", Object.entries(domains), row);
}
