// The one component tree that every contender renders.
import { footerLinksOf, isListId, relatedTo } from './data.mjs';

const Loading = () => <p className="loading">Loading</p>;

const Links = ({ links }) => (
  <ul className="links">
    {links.map(({ href, label }) => (
      <li key={href}>
        <a href={href}>{label}</a>
      </li>
    ))}
  </ul>
);

/**
 * `withData(name, View)` is the contender's binding. It gives a component that loads its `id` prop
 * and passes the result to `View` as `data`. `Menu` and `Swatches` are the styled page's additions.
 */
export function createCatalogue(withData, { Menu, Swatches } = {}) {
  const Header = withData('user', ({ data }) => (
    <header className="masthead">
      <a href="/">The catalogue</a>
      {data ? <a href="/basket">{`${data.name}: ${data.basket} items`}</a> : <Loading />}
    </header>
  ));

  const Nav = withData('nav', ({ data }) => (
    <nav>{data ? <Links links={data} /> : <Loading />}</nav>
  ));

  const Offer = withData('offer', ({ data }) =>
    data ? (
      <p className="offer">
        <strong className="price">{`${(data.price / 100).toFixed(2)} ${data.currency}`}</strong>
        <span className="stock">{data.stock ? `${data.stock} in stock` : 'Sold out'}</span>
      </p>
    ) : (
      <Loading />
    ),
  );

  const Card = ({ product }) => (
    <li className="card">
      <img src={product.image} alt={product.name} width={240} height={180} loading="lazy" />
      <h2 className="name">
        <a href={`/products/${product.id}`}>{product.name}</a>
      </h2>
      <p className="summary">{product.summary}</p>
      <span className="rating">{`${product.rating} of 5`}</span>
      {Swatches && <Swatches id={product.id} />}
      {!product.isWithdrawn && <Offer id={product.id} />}
      <button type="button">Add to basket</button>
    </li>
  );

  const List = withData('list', ({ data }) =>
    data ? (
      <ul className="cards">
        {data.map((product) => (
          <Card key={product.id} product={product} />
        ))}
        {relatedTo(data) && <Nav id={relatedTo(data)} />}
      </ul>
    ) : (
      <Loading />
    ),
  );

  const Category = withData('category', ({ data }) =>
    data ? (
      <main>
        <h1>{data.title}</h1>
        <List id={data.listId} />
      </main>
    ) : (
      <Loading />
    ),
  );

  return function Catalogue({ slug }) {
    return (
      <div className="page">
        <Header id="me" />
        {Menu && <Menu />}
        <Nav id={slug} />
        {isListId(slug) ? <List id={slug} /> : <Category id={slug} />}
        <footer>
          <Links links={footerLinksOf(slug)} />
        </footer>
      </div>
    );
  };
}
