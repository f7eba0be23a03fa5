// How the contenders other than Headwater reach the data.
import { isListId, readLater, relatedTo, scenario } from './data.mjs';

/** Gives `load(name, id, cookie)`. Only the user's load carries the cookie. */
export const createLoad = (fetch) => (name, id, cookie) => {
  if (!scenario().isHttp) return readLater(name, id, cookie);
  const init = name === 'user' ? { headers: { cookie } } : undefined;
  return fetch(`${process.env.API_URL}/api/${name}/${id}`, init).then((response) => {
    if (!response.ok) throw new Error(`The API answered ${response.status}.`);
    return response.json();
  });
};

/** The best order by hand: each call starts as soon as its argument is known. */
export async function prefetchByHand(slug, load, { isBatched } = {}) {
  async function loadProducts() {
    const category = isListId(slug) ? undefined : await load('category', slug);
    const list = await load('list', category?.listId ?? slug);
    const ids = list.filter(({ isWithdrawn }) => !isWithdrawn).map(({ id }) => id);
    const related = relatedTo(list) && load('nav', relatedTo(list));
    const offers = await (isBatched
      ? load('offers', ids.join())
      : Promise.all(ids.map((id) => load('offer', id))));
    const offer = {};
    ids.forEach((id, index) => (offer[id] = offers[index]));
    await related;
    return { category, list, offer };
  }
  const [user, nav, products] = await Promise.all([
    load('user', 'me'),
    load('nav', slug),
    loadProducts(),
  ]);
  return { user, nav, ...products };
}
