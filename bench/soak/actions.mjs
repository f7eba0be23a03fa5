// The same page on actions that `useThunk` dispatches, for the apps on sagas and on axios.
import { useThunk } from '../../dist/esm/shared/index.js';
import { require } from './packages.mjs';

const { createElement: h } = require('react');
const { useSelector } = require('react-redux');

export const credentialsFor = (path) => (/^\/(menu|items)\//.test(path) ? 'omit' : 'same-origin');

export const loaded = (path, text) => ({ type: 'loaded', path, text });

export const reducer = (state = {}, { type, path, text }) =>
  type === 'loaded' ? { ...state, [path]: text } : state;

/** `creator` gets the paths to load, one after the other. */
export function pageOn(creator) {
  function Load({ paths, ssr = true }) {
    useThunk(creator, paths, { ssr, name: 'load' });
    const text = useSelector((state) => paths.map((path) => state[path] ?? 'pending').join());
    return h('section', null, text);
  }
  return ({ id }) =>
    h(
      'main',
      null,
      h(Load, { paths: [`/menu/${id % 20}`] }),
      h(Load, { paths: [`/items/visitor-${id}`] }),
      h(Load, { paths: ['/me', '/orders'] }),
      h(Load, { paths: ['/tips'], ssr: 'noncritical' }),
    );
}
