// The catalogue over plain data from `prefetchByHand`, with no library.
import { createContext, useContext } from 'react';
import { createCatalogue } from './views.jsx';

const Data = createContext();

const withData = (name, View) =>
  function WithData({ id }) {
    const data = useContext(Data)[name];
    return <View data={name === 'offer' ? data[id] : data} />;
  };

export function createPrefetched(additions) {
  const Catalogue = createCatalogue(withData, additions);
  return function Prefetched({ slug, data }) {
    return (
      <Data value={data}>
        <Catalogue slug={slug} />
      </Data>
    );
  };
}

export const Prefetched = createPrefetched();
