import { defineProcedure, json, useQuery, type Call } from 'headwater';
import { useState } from 'react';
import type { River } from './api';
import icon from './icon.svg';

const getRivers = defineProcedure({
  name: 'rivers',
  call: ({ args, fetchClient }: Call<{ search: string }>) =>
    fetchClient(`/api/rivers?search=${encodeURIComponent(args.search)}`).then(json<River[]>),
});

export function App() {
  const [search, setSearch] = useState('');
  // With ssr: true the server waits for this, and the browser does not fetch it again.
  const { data, error } = useQuery(getRivers, { search }, { ssr: true, keepPreviousData: true });

  return (
    <main>
      <title>Rivers</title>
      <link rel="icon" href={icon} />
      <img src={icon} alt="" width={48} height={48} />
      <h1>Rivers</h1>
      <p>
        This list came with the HTML. Edit <code>src/App.tsx</code> to begin.
      </p>
      <input
        type="search"
        aria-label="Search"
        placeholder="Search"
        value={search}
        onChange={(event) => setSearch(event.target.value)}
      />
      {error && <p role="alert">The rivers did not load: {error.message}</p>}
      {data?.length === 0 && <p>No river has that name.</p>}
      <ul>
        {data?.map(({ name, continent }) => (
          <li key={name}>
            {name} <small>{continent}</small>
          </li>
        ))}
      </ul>
    </main>
  );
}
