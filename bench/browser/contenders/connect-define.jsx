import { connectAsync, defineProcedure, proceduresReducer } from 'headwater';
import { Cell, load } from '../page.jsx';
import { exposeWithStore } from './redux.jsx';

const getItem = defineProcedure({ name: 'item', call: ({ args }) => load(args.id) });

const loadDataAsProps = ({ store, ownProps: { id } }) => ({
  data: () => store.dispatch(getItem.query({ id })),
});

exposeWithStore(connectAsync({ loadDataAsProps })(Cell), proceduresReducer);
