import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { describe, expect, test } from '@jest/globals';
import { notFound, redirect } from 'headwater';
import { deferred, sleep, until } from '../../support/async.js';
import { appOf, procedure, Show, site } from '../../support/page.js';

const open = (call) => procedure(async (context) => call(context), { public: true });

/** Shelf 4 has books 40 to 42, and each book an author. */
function library({ onBook } = {}) {
  const shelf = open(({ args: { id } }) => ({
    books: Array.from({ length: 2 + (id % 3) }, (_, at) => ({ id: id * 10 + at })),
  }));
  const book = open(async (context) => {
    await onBook?.(context);
    return { author: `by-${context.args}` };
  });
  const author = open(({ args }) => `${args.slug} in ${args.language}`);
  const Shelf = ({ id, shown = Infinity }) => (
    <Show of={shelf} args={{ id }}>
      {({ books }) =>
        books.slice(0, shown).map((one) => (
          <Show key={one.id} of={book} args={one.id}>
            {(data) => <Show of={author} args={{ slug: data.author, language: 'en' }} />}
          </Show>
        ))
      }
    </Show>
  );
  const count = () => shelf.calls.length + book.calls.length + author.calls.length;
  return { shelf, book, author, Shelf, count };
}

const lastOf = ({ path }) => decodeURIComponent(path.split('/').at(-1));

/** `visit` counts its own passes, and `crawl` gives those of each page. */
async function crawler(element, options) {
  const server = await site(element, options);
  async function visit(path, headers) {
    server.passes = 0;
    return { ...(await server.get(path, { headers })), passes: server.passes };
  }
  async function crawl(paths, headers) {
    const passes = [];
    for (const path of paths) passes.push((await visit(path, headers)).passes);
    return passes;
  }
  return Object.assign(server, { visit, crawl });
}

const range = (from, count, toPath) => Array.from({ length: count }, (_, at) => toPath(from + at));
const shelves = (from, count) => range(from, count, (id) => `/shelves/${id}`);

test('after a few pages, a new URL renders once, and makes only the calls that it needs', async () => {
  const { Shelf, count } = library({ onBook: () => sleep(3) });
  const element = ({ req }) => <Shelf id={Number(lastOf(req))} />;
  const server = await crawler(element);
  await server.crawl(shelves(1, 4));
  const before = count();
  expect(await server.crawl(shelves(5, 3))).toEqual([1, 1, 1]);
  expect(count() - before).toBe(3 + 2 * (4 + 2 + 3));

  const plain = await crawler(element, { plans: false });
  const [guessed, walked] = [await server.visit('/shelves/8'), await plain.visit('/shelves/8')];
  expect([guessed.html, guessed.passes, walked.passes]).toEqual([walked.html, 1, 4]);
});

test.each([
  ['a parameter', (id) => `/list?shelf=${id}`, (req) => Number(req.query.shelf)],
  ['a middle segment', (id) => `/a/${id}/books`, (req) => Number(req.path.split('/')[2])],
  ['a segment, as text', (id) => `/${id}`, lastOf],
])('an argument may come from %s', async (_name, toPath, read) => {
  const { Shelf } = library();
  const server = await crawler(({ req }) => <Shelf id={read(req)} />);
  expect((await server.crawl(range(1, 7, toPath))).slice(4)).toEqual([1, 1, 1]);
});

test('a call that needs no earlier result starts with the page', async () => {
  const hold = { menu: undefined };
  const menu = open(async () => (await hold.menu?.promise, 'menu'));
  const post = open(({ args }) => (hold.menu?.resolve(), `post ${args}`));
  const server = await crawler(({ req }) => (
    <Show of={menu}>
      <Show of={post} args={lastOf(req)} />
    </Show>
  ));
  await server.crawl(['/posts/a', '/posts/b', '/posts/c', '/posts/d']);
  // Level by level, this page would never end.
  hold.menu = deferred();
  expect(appOf((await server.visit('/posts/caf%C3%A9')).html)).toBe('<p>menu</p><p>post café</p>');
});

test.each([
  ['the tree', false, 2],
  ['prepare', true, 1],
])('a private call that %s starts costs no whole pass', async (_name, isPrepared, passes) => {
  const { Shelf } = library({ onBook: () => sleep(10) });
  const user = procedure(async () => 'ada');
  const server = await crawler(
    ({ req }) => [<Show key="user" of={user} />, <Shelf key="shelf" id={Number(lastOf(req))} />],
    {
      prepare: async ({ store }) =>
        void (isPrepared && (await store.dispatch(user.query()).promise)),
    },
  );
  expect((await server.crawl(shelves(1, 7))).slice(4)).toEqual(Array(3).fill(passes));
});

test('a page that shows the start of a list guesses only that much', async () => {
  const { Shelf, book } = library();
  const server = await crawler(({ req }) => <Shelf id={Number(lastOf(req))} shown={2} />);
  await server.crawl([2, 5, 8, 11].map((id) => `/shelves/${id}`));
  book.calls.length = 0;
  expect([await server.crawl(['/shelves/14']), book.calls]).toEqual([[1], [140, 141]]);
});

test('routes of one length are told apart, though their pages come in turn', async () => {
  const { Shelf, author, count } = library();
  const server = await crawler(({ req }) =>
    req.path.startsWith('/shelves') ? (
      <Shelf id={Number(lastOf(req))} />
    ) : (
      <Show of={author} args={{ slug: lastOf(req), language: 'pt' }} />
    ),
  );
  const inTurn = (from, n) => range(from, n, (id) => [`/shelves/${id}`, `/authors/n${id}`]).flat();
  await server.crawl(inTurn(1, 5));
  const before = count();
  expect(await server.crawl(inTurn(6, 2))).toEqual([1, 1, 1, 1]);
  expect(count() - before).toBe(5 + 1 + 7 + 1);
});

describe('a wrong guess', () => {
  const MISSING = 100;
  /** Its pages stop showing books from shelf 100. */
  async function changing(onBook, options) {
    const parts = library({ onBook: (context) => context.args >= MISSING * 10 && onBook(context) });
    const element = ({ req }) => {
      const id = Number(lastOf(req));
      return <parts.Shelf id={id} shown={id < MISSING ? Infinity : 0} />;
    };
    const server = await crawler(element, options);
    await server.crawl(shelves(1, 12));
    return { ...parts, server, plain: await crawler(element, { plans: false }) };
  }

  test.each([
    ['data', () => {}],
    ['a failure', () => Promise.reject(new Error('guessed'))],
    ['a 404', () => Promise.reject(notFound())],
    ['no answer', () => new Promise(() => {})],
  ])('that gives %s is neither seen nor reported', async (_name, onBook) => {
    const { server, plain, book } = await changing(onBook);
    const [guessed, walked] = [await server.get('/shelves/100'), await plain.get('/shelves/100')];
    expect(book.calls).toContain(1000);
    const seen = ({ status, html, headers }) => [status, html, headers.get('cache-control')];
    expect(seen(guessed)).toEqual(seen(walked));
    expect(server.errors).toEqual([]);
  });

  test('is aborted with its page', async () => {
    const signals = [];
    const { server } = await changing(({ signal }) => (signals.push(signal), deferred().promise));
    await server.get('/shelves/100');
    expect(signals).toHaveLength(3);
    await until(() => signals.every(({ aborted }) => aborted));
  });

  test('is dropped within three pages, however good its record', async () => {
    const { server, book } = await changing(() => {});
    await server.crawl(shelves(100, 3));
    book.calls.length = 0;
    await server.crawl(shelves(103, 5));
    expect(book.calls).toEqual([]);
  });

  test('on one page in ten costs the other nine nothing', async () => {
    const { server } = await changing(() => {});
    for (const round of [2, 3, 4]) {
      await server.get(`/shelves/${MISSING + round}`);
      expect(await server.crawl(shelves(round * 10, 9))).toEqual(Array(9).fill(1));
    }
  });

  test.each([
    ['maxCalls', { maxCalls: 6 }, 5],
    ['a little more than the rule has ever used', undefined, 12],
  ])('costs at most %s', async (_name, plans, most) => {
    const list = open(({ args }) => range(0, args === 'huge' ? 5000 : 2, (at) => `${args}${at}`));
    const item = open(({ args }) => args);
    const server = await crawler(
      ({ req }) => (
        <Show of={list} args={lastOf(req)}>
          {(ids) => ids.length < 9 && ids.map((id) => <Show key={id} of={item} args={id} />)}
        </Show>
      ),
      { plans },
    );
    await server.crawl(['/l/a', '/l/b', '/l/c', '/l/d']);
    item.calls.length = 0;
    await server.get('/l/huge');
    expect(item.calls).toHaveLength(most);
  });
});

describe.each([
  ['a route', (at) => `/p/n${at}`],
  ['one URL', () => '/p/one'],
])('on %s', (_name, toPath) => {
  test('a guess has the very fields that the page would pass, in their order', async () => {
    const find = open(({ args }) => Object.keys({ ...args, ...args.sort }).join());
    const server = await crawler(({ req }) => (
      <Show of={find} args={{ sort: { z: 1, a: 1 }, limit: undefined, id: lastOf(req) }} />
    ));
    await server.crawl(range(0, 4, toPath));
    const { html, passes } = await server.visit(toPath(4));
    expect([appOf(html), passes, find.calls.length]).toEqual(['<p>sort,limit,id,z,a</p>', 1, 5]);
  });

  test('a guess whose fields are in another order is not used', async () => {
    const find = open(({ args }) => Object.keys(args).join());
    const server = await crawler(({ req }) => (
      <Show of={find} args={req.headers.dnt ? { b: 1, a: 1 } : { a: 1, b: 1 }} />
    ));
    await server.crawl(range(0, 4, toPath));
    expect(appOf((await server.visit(toPath(4), { dnt: '1' })).html)).toBe('<p>b,a</p>');
  });

  test('a guess sees what prepare wrote, and none is made for a visitor whom it turns away', async () => {
    let views = 0;
    const count = open(() => views);
    async function prepare({ req }) {
      await sleep(2);
      if (req.headers.dnt) throw redirect('/elsewhere');
      views += 1;
    }
    const server = await crawler(({ req }) => <Show of={count} args={lastOf(req)} />, { prepare });
    await server.crawl(range(0, 4, toPath));
    const { html, passes } = await server.visit(toPath(4));
    await server.visit(toPath(5), { dnt: '1' });
    expect([appOf(html), passes, count.calls.length]).toEqual(['<p>5</p>', 1, 5]);
  });
});

describe('what is never guessed', () => {
  test('a call that is not public', async () => {
    const own = procedure(async ({ args }) => args);
    const server = await crawler(({ req }) => req.query.no ?? <Show of={own} args={lastOf(req)} />);
    await server.crawl(['/p/a?x', '/p/b?x', '/p/c?x', '/p/d?x']);
    expect(await server.crawl(['/p/e?x'])).toEqual([2]);
    expect(own.calls).toEqual(['a', 'b', 'c', 'd', 'e']);
  });

  test('an argument that came from a visitor, however often', async () => {
    const profile = open(({ args }) => args);
    const server = await crawler(({ req }) => (
      <Show of={profile} args={req.headers.cookie ?? 'nobody'} />
    ));
    await server.crawl(shelves(1, 8), { cookie: 'name=ada' });
    profile.calls.length = 0;
    await server.get('/shelves/9', { headers: { cookie: 'name=bo' } });
    await server.get('/shelves/10');
    expect(profile.calls).toEqual(['name=bo', 'nobody']);
  });

  test('a value of one URL, on another', async () => {
    const find = open(({ args }) => args);
    const server = await crawler(({ req }) => <Show of={find} args={req.query.q.toUpperCase()} />);
    await server.crawl(range(0, 5, () => '/search?q=secret'));
    find.calls.length = 0;
    await server.crawl(['/search?q=other', '/search?q=third']);
    expect(find.calls).toEqual(['OTHER', 'THIRD']);
  });

  test.each([
    ['is not plain', (q) => q],
    ['the page has changed', (q) => q.toUpperCase()],
  ])('a value that %s, from one visitor’s pages of a search', async (_name, change) => {
    const find = open(({ args }) => args.q);
    const server = await crawler(({ req }) => (
      <Show of={find} args={{ page: req.query.page, q: change(req.query.q) }} />
    ));
    await server.crawl(range(1, 6, (page) => `/search?q=ann@example.org&page=${page}`));
    find.calls.length = 0;
    await server.get('/search?q=hats&page=1');
    expect(find.calls).toEqual([{ page: '1', q: change('hats') }]);
  });

  test('the address of a visitor who has no cookie', async () => {
    const place = open(({ args }) => args);
    const server = await crawler(({ req }) => (
      <Show of={place} args={req.get('x-forwarded-for')} />
    ));
    await server.crawl(shelves(1, 6), { 'x-forwarded-for': '192.0.2.1' });
    place.calls.length = 0;
    await server.visit('/shelves/7', { 'x-forwarded-for': '192.0.2.2' });
    expect(place.calls).toEqual(['192.0.2.2']);
  });

  test.each(['..%2Fadmin', '1%3Fall=1', 'a%23b', '%5Chost'])(
    'text that the app would have refused: %s',
    async (segment) => {
      const post = open(({ args }) => args);
      const server = await crawler(({ req }) =>
        /^\w+$/.test(lastOf(req)) ? <Show of={post} args={lastOf(req)} /> : 'refused',
      );
      await server.crawl(['/p/a', '/p/b', '/p/c', '/p/d']);
      expect(await server.crawl(['/p/e'])).toEqual([1]);
      await server.get(`/p/${segment}`);
      expect(post.calls).toEqual(['a', 'b', 'c', 'd', 'e']);
    },
  );
});

test('the trace says which calls were guessed, and by what rule', async () => {
  const { Shelf, shelf, book, author } = library();
  const server = await crawler(({ req }) => <Shelf id={Number(lastOf(req))} />);
  await server.crawl(shelves(1, 5));
  const traces = [];
  const listener = (trace) => trace.path === '/shelves/6' && traces.push(trace);
  subscribe('headwater:page', listener);
  await server.get('/shelves/6');
  await until(() => traces.length).finally(() => unsubscribe('headwater:page', listener));
  const said = traces[0].guesses.map(({ args, rule, isUsed }) => [args, rule, isUsed]);
  const [ofBook, ofAuthor] = [
    `args: each of ${shelf.name}.books[].id`,
    `slug: ${book.name}.author, language: a constant`,
  ];
  expect(said).toEqual([
    ['{"id":6}', 'id: segment 2 of the URL', true],
    ['60', ofBook, true],
    ['61', ofBook, true],
    ['{"language":"en","slug":"by-60"}', ofAuthor, true],
    ['{"language":"en","slug":"by-61"}', ofAuthor, true],
  ]);
  expect(traces[0].guesses.at(-1).name).toBe(author.name);
});
