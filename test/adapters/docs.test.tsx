// Each page's code blocks are joined into one module, and run against real servers.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { expect, test } from '@jest/globals';
import { configureIguazuREST, loadCollection } from 'headwater/rest';
import { graphqlApi, restApi } from '../../fixtures/adapters/servers.js';
import { appOf, site } from '../support/page.js';
import { manualStore } from './support.js';

const pageOf = (name) => readFileSync(`docs/${name}.md`, 'utf8');

async function runPage(name, api, render) {
  const blocks = [...pageOf(name).matchAll(/^```\w+\n(.*?)^```/gms)].map(([, code]) => code);
  mkdirSync('fixtures/adapters/.build', { recursive: true });
  writeFileSync(`fixtures/adapters/.build/${name}.tsx`, blocks.join('\n'));
  const code = await import(`../../fixtures/adapters/.build/${name}.tsx`);
  const { createStore } = code;
  const server = await site(render(code), { createStore, before: (app) => app.use('/api', api) });
  const store = createStore({ fetchClient: (url, init) => fetch(server.origin + url, init) });
  return { ...code, ...store, html: appOf((await server.get()).html) };
}

test('the code in rest.md works', async () => {
  const page = await runPage('rest', restApi(), ({ Author }) => <Author id={2} />);
  expect(page.html).toBe('<p>Grace wrote Compilers</p>');
  const team = await page.dispatch(page.replaceUser(1, 'Hedy'));
  expect(team).toEqual([{ id: 3, name: 'Hedy', team: 'New' }]);
  expect(page.selectName(page.getState(), 3)).toBe('Hedy');
});

test('the URLs in rest.md are those that are sent', () => {
  const rows = [...pageOf('rest').matchAll(/^\| `(\/.*?)` +\| (?:none|`(.*?)`) +\| `(.*?)`/gm)];
  expect(rows).toHaveLength(7);
  for (const [, url, id, expected] of rows) {
    configureIguazuREST({ resources: { u: { fetch: () => ({ url }) } } });
    const { dispatch, calls } = manualStore();
    dispatch(loadCollection({ resource: 'u', id: id && JSON.parse(id) }));
    expect(calls[0].url).toBe(expected);
  }
});

test('the code in graphql.md works', async () => {
  const page = await runPage('graphql', graphqlApi(), ({ Todos }) => <Todos done={false} />);
  const dataOf = async (thunk) => (await page.dispatch(thunk).promise).data;
  expect(page.html).toBe('<p>Write</p>');
  expect(await dataOf(page.todosQuery(true))).toEqual({ todos: [] });
  await dataOf(page.finishTodo(1));
  expect(await dataOf(page.todosQuery(true))).toMatchObject({ todos: [{ title: 'Write' }] });
  expect(await dataOf(page.meQuery)).toMatchObject({ me: { name: 'Ada' } });
});
