// A home page with one link to the catalogue, and the least that a router does.
import { useState } from 'react';

export const PATH = '/catalogue/tools';

export function Site({ url, Catalogue, onHover, onClick }) {
  const [path, setPath] = useState(url);
  function go(event) {
    event.preventDefault();
    onClick?.();
    history.pushState(null, '', PATH);
    setPath(PATH);
  }
  if (path === PATH) return <Catalogue slug="tools" />;
  return (
    <a href={PATH} onClick={go} onPointerEnter={onHover}>
      Tools
    </a>
  );
}
