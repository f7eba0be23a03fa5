// The browser's side on TanStack Query, where each component loads its own.
import { QueryClient, QueryClientProvider, useQuery } from '@tanstack/react-query';
import { createRoot } from 'react-dom/client';
import { createCatalogue } from '../server/catalogue/views.jsx';
import { Site } from './Site.jsx';

const Catalogue = createCatalogue(
  (name, View) =>
    function WithData({ id }) {
      const queryFn = () => fetch(`/api/${name}/${id}`).then((response) => response.json());
      return <View data={useQuery({ queryKey: [name, id], queryFn }).data} />;
    },
);

createRoot(document.getElementById('root')).render(
  <QueryClientProvider client={new QueryClient()}>
    <Site url="/" Catalogue={Catalogue} />
  </QueryClientProvider>,
);
