// The catalogue's data. Each read gives new objects, as a database driver would.

/** How many times larger than the design's page each category is. */
const SCALES = { tools: 1, everything: 10 };

const range = (length, make) => Array.from({ length }, (_, index) => make(index + 1));
const byScale = (make) =>
  Object.fromEntries(Object.entries(SCALES).map(([slug, scale]) => [slug, make(scale, slug)]));
const copy = (rows) => rows.map((row) => ({ ...row }));

const navLinks = byScale((scale) =>
  range(30 * scale, (n) => ({ href: `/departments/${n}`, label: `Department ${n}` })),
);

const products = byScale((scale) =>
  range(48 * scale, (n) => ({
    id: n,
    name: `Workshop tool no. ${n}`,
    summary: `Forged steel & ash, size ${n}. Made for daily use.`,
    image: `/images/products/${n}.webp`,
    rating: 3 + (n % 20) / 10,
  })),
);

const footerLinks = byScale((scale) =>
  range(40 * scale, (n) => ({ href: `/help/${n}`, label: `Help topic ${n}` })),
);

/**
 * A crawled site has aisles without end, as `aisle3-1042`. The digit gives its list's length, 48 on average.
 * The last kind breaks its route's rules: half of its cards have no offer, and it has a second nav.
 */
const AISLE_LENGTHS = [32, 36, 40, 44, 48, 52, 56, 60, 64, 48];
export const AISLE_KINDS = AISLE_LENGTHS.map((_length, kind) => `aisle${kind}`);
const aisles = Object.fromEntries(
  AISLE_KINDS.map((kind, at) => [kind, products.everything.slice(0, AISLE_LENGTHS[at])]),
);
aisles.aisle9 = aisles.aisle9.map((one) => (one.id % 2 ? one : { ...one, isWithdrawn: true }));

const kindOf = (slug) => slug.split('-', 1)[0];
const listOf = (slug) => products[kindOf(slug)] ?? aisles[kindOf(slug)];

/** The second route shows a list with no category. */
export const isListId = (slug) => slug.startsWith('list-');

export const footerLinksOf = (slug) => footerLinks[slug] ?? footerLinks.tools;

/** A list with withdrawn products also shows the nav of this slug. */
export const relatedTo = (list) => (list[1].isWithdrawn ? 'related' : undefined);

const tables = {
  user: (_id, cookie) => ({ name: /visitor=(\w+)/.exec(cookie)?.[1] ?? 'guest', basket: 3 }),
  nav: (slug) => copy(navLinks[slug] ?? navLinks.tools),
  category: (slug) => ({ title: `All about ${kindOf(slug)}`, listId: `list-${slug}` }),
  list: (listId) => copy(listOf(listId.slice('list-'.length))),
  offer: (id) => ({ price: 500 + Number(id) * 25, currency: 'EUR', stock: Number(id) % 7 }),
};

export const LOAD_NAMES = Object.keys(tables);

/** `offers` is the batch: its id is a list, with commas. */
export const read = (name, id, cookie) =>
  name === 'offers' ? id.split(',').map(tables.offer) : tables[name](id, cookie);

/** The probe sets this. `delaysMs` is by load name, and `isHttp` sends loads to the API. */
export const scenario = () => globalThis.benchScenario;

/** The probe counts the calls. Even with no delay the answer comes in a later task, as any I/O does. */
export function readLater(name, id, cookie) {
  globalThis.benchCalls += 1;
  const delayMs = scenario().delaysMs?.[name === 'offers' ? 'offer' : name];
  return new Promise((resolve) => {
    const answer = () => resolve(read(name, id, cookie));
    if (delayMs) setTimeout(answer, delayMs);
    else setImmediate(answer);
  });
}
