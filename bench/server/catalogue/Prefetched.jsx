// The catalogue over plain data from `prefetchByHand`, with no library.
import { createContext, useContext } from 'react';
import { createCatalogue } from './views.jsx';

const Data = createContext();

const Catalogue = createCatalogue(
  (name, View) =>
    function WithData({ id }) {
      const data = useContext(Data)[name];
      return <View data={name === 'offer' ? data[id] : data} />;
    },
);

export const Prefetched = ({ slug, data }) => (
  <Data value={data}>
    <Catalogue slug={slug} />
  </Data>
);
