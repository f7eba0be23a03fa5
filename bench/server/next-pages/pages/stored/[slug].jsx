import { readLater } from '../../../catalogue/data.mjs';
import { prefetchByHand } from '../../../catalogue/load.mjs';
import { Prefetched } from '../../../catalogue/Prefetched.jsx';

export default Prefetched;

export const getStaticPaths = () => ({ paths: [], fallback: 'blocking' });

export async function getStaticProps({ params: { slug } }) {
  return { props: { slug, data: await prefetchByHand(slug, readLater) }, revalidate: 3600 };
}
