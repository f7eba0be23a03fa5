import { act, render } from '@testing-library/react';
import { connectAsync } from 'headwater';
import { Provider } from 'react-redux';
import { createStore, nextTask } from './app.js';

/** Runs `change`, and lets React and the store catch up. */
export const settle = (change) =>
  act(async () => {
    change?.();
    await nextTask();
  });

export function mount(element, { store = createStore(), strict = true } = {}) {
  const wrapper = ({ children }) => <Provider store={store}>{children}</Provider>;
  const view = render(element, { wrapper, reactStrictMode: strict });
  return { ...view, store, text: () => view.container.textContent };
}

/** A connected component that shows its `item`, and keeps the props of every render. */
export function probe(loadDataAsProps, options = {}) {
  const renders = [];
  const Probe = connectAsync({ loadDataAsProps, ...options })((props) => {
    renders.push(props);
    if (props.isLoading()) return 'loading';
    return props.loadedWithErrors() ? 'failed' : String(props.item);
  });
  return { Probe, renders, props: () => renders.at(-1) };
}

/** A probe that loads `item` by its `id` prop. */
export const itemProbe = (source, options) =>
  probe(
    ({ store, ownProps }) => ({ item: () => store.dispatch(source.query(ownProps.id)) }),
    options,
  );
