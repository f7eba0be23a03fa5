// The browser's side on Headwater. `?prefetch` makes the link use `prefetchPage`.
import { prefetchPage } from 'headwater';
import { hydrate } from 'headwater/client';
import { catalogueFor, createStore } from '../server/contenders/headwaterApp.jsx';
import { PATH, Site } from './Site.jsx';

globalThis.benchScenario = { isHttp: true };
const Catalogue = catalogueFor();

hydrate({
  createStore,
  render({ store }) {
    const prefetch =
      location.search === '?prefetch' ? () => store.dispatch(prefetchPage(PATH)) : undefined;
    return <Site url="/" Catalogue={Catalogue} onHover={prefetch} onClick={prefetch} />;
  },
});
