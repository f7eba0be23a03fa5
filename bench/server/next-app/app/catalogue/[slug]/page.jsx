// Server components, each awaiting its own data. Siblings load in parallel.
import { headers } from 'next/headers';
import { createLoad } from '../../../../catalogue/load.mjs';
import { createCatalogue } from '../../../../catalogue/views.jsx';

export const dynamic = 'force-dynamic';

const load = createLoad((url, init) => fetch(url, init));

const Catalogue = createCatalogue(
  (name, View) =>
    async function WithData({ id }) {
      const cookie = name === 'user' ? (await headers()).get('cookie') : undefined;
      return <View data={await load(name, id, cookie)} />;
    },
);

export default async function Page({ params }) {
  return <Catalogue slug={(await params).slug} />;
}
