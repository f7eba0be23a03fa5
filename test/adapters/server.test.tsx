import { expect, test } from '@jest/globals';
import { connectAsync } from 'headwater';
import { configureIguazuREST, loadCollection, loadResource, updateResource } from 'headwater/rest';
import { createStore } from '../../fixtures/adapters/store.js';
import { appOf, site } from '../support/page.js';

test('on the server, what an empty answer outdated is loaded again', async () => {
  configureIguazuREST({ resources: { u: { fetch: () => ({ url: '/api/u/:id' }) } } });
  const [all, one] = [{ resource: 'u' }, { resource: 'u', id: 1 }];
  const user = { id: 1, name: 'old' };
  let promise, data;
  async function rename(dispatch) {
    await dispatch(loadCollection(all));
    await dispatch(updateResource(one));
    const item = await dispatch(loadResource(one));
    const [listed] = await dispatch(loadCollection(all));
    return (data = `${item.name} ${listed.name}`);
  }
  const loadDataAsProps = ({ store }) => ({
    names() {
      promise ??= rename(store.dispatch);
      return { status: data ? 'complete' : 'loading', data, promise };
    },
  });
  loadDataAsProps.ssr = true;
  const Page = connectAsync({ loadDataAsProps })(({ names }) => names ?? null);
  let listLoads = 0;
  const { origin } = await site(() => <Page />, {
    createStore,
    timeoutMs: 20_000,
    before(app) {
      app.get('/api/u', (_req, res) => ((listLoads += 1), res.json([user])));
      app.get('/api/u/1', (_req, res) => res.json(user));
      app.put('/api/u/1', (_req, res) => ((user.name = 'new'), res.sendStatus(204)));
    },
  });
  expect(appOf(await (await fetch(origin)).text())).toBe('new new');
  expect(listLoads).toBe(2);
});
