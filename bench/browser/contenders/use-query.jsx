import { defineProcedure, proceduresReducer, useQuery } from 'headwater';
import { Cell, load } from '../page.jsx';
import { exposeWithStore } from './redux.jsx';

const getItem = defineProcedure({ name: 'item', call: ({ args }) => load(args.id) });

const Item = ({ id }) => <Cell data={useQuery(getItem, { id }).data} />;

exposeWithStore(Item, proceduresReducer);
