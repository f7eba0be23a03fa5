import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { Cell, expose, load } from '../page.jsx';

const Item = ({ id }) => (
  <Cell data={useQuery({ queryKey: ['item', id], queryFn: () => load(id) }).data} />
);

expose(Item, () => {
  const client = new QueryClient();
  return {
    wrap: (list) => <QueryClientProvider client={client}>{list}</QueryClientProvider>,
    // It has no actions. A write to another key is the nearest thing.
    doUnrelated: () => client.setQueryData(['clicks'], 1),
  };
});
