import { createLoad, prefetchByHand } from '../../../catalogue/load.mjs';
import { Prefetched } from '../../../catalogue/Prefetched.jsx';

const load = createLoad((url, init) => fetch(url, init));

export async function getServerSideProps({ params: { slug }, req }) {
  const data = await prefetchByHand(slug, (name, id) => load(name, id, req.headers.cookie));
  return { props: { slug, data } };
}

export default function Page({ slug, data }) {
  return <Prefetched slug={slug} data={data} />;
}
