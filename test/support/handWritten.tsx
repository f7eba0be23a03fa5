import { connectAsync } from 'headwater';
import { storeWith } from '../../fixtures/apps/store.js';

/** An item loaded by a thunk that keeps its own state, as apps did before they had a library for it. */
export function handWritten(call, toStored = (error) => error) {
  const items = (state = {}, { type, id, item }) =>
    type === 'item' ? { ...state, [id]: item } : state;
  const query = (id) => (dispatch, getState, extra) => {
    const put = (item) => dispatch({ type: 'item', id, item }).item;
    const load = async () => {
      try {
        put({ status: 'complete', data: await call(id, extra) });
      } catch (error) {
        put({ status: 'complete', error: toStored(error) });
        if (error.status) throw error;
      }
    };
    return getState().items[id] ?? put({ status: 'loading', promise: load() });
  };
  const loadDataAsProps = ({ store, ownProps }) => ({
    item: () => store.dispatch(query(ownProps.edge?.node.id)),
  });
  loadDataAsProps.ssr = true;
  const Item = connectAsync({ loadDataAsProps })(({ item, loadErrors }) => (
    <p>{loadErrors.item?.message ?? item ?? 'loading'}</p>
  ));
  return { Item, createStore: storeWith({ items }) };
}
