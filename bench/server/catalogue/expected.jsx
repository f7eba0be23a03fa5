import { renderToString } from 'react-dom/server';
import { read } from './data.mjs';
import { prefetchByHand } from './load.mjs';
import { Prefetched } from './Prefetched.jsx';

/** The markup that every response must hold, byte for byte. */
export async function expectedMarkup(slug, cookie) {
  const data = await prefetchByHand(slug, (name, id) => read(name, id, cookie));
  return renderToString(<Prefetched slug={slug} data={data} />);
}
