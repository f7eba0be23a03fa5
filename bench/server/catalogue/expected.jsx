import { renderToString } from 'react-dom/server';
import { ServerStyleSheet } from 'styled-components';
import { read } from './data.mjs';
import { prefetchByHand } from './load.mjs';
import { createPrefetched } from './Prefetched.jsx';
import { additions } from './styled.jsx';

/** The markup that every response must hold, byte for byte. */
export async function expectedMarkup(slug, cookie, isStyled) {
  const data = await prefetchByHand(slug, (name, id) => read(name, id, cookie));
  const Prefetched = createPrefetched(isStyled ? additions : undefined);
  return renderToString(
    new ServerStyleSheet().collectStyles(<Prefetched slug={slug} data={data} />),
  );
}
