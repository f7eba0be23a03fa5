import { readLater } from '../../../../catalogue/data.mjs';
import { createCatalogue } from '../../../../catalogue/views.jsx';

export const revalidate = 3600;
export const generateStaticParams = () => [];

const Catalogue = createCatalogue(
  (name, View) =>
    async function WithData({ id }) {
      return <View data={await readLater(name, id)} />;
    },
);

export default async function Page({ params }) {
  return <Catalogue slug={(await params).slug} />;
}
