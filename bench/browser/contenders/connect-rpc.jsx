import { connectAsync, proceduresReducer, queryProcedureResult, setProcedures } from 'headwater';
import { exposeRpc } from './redux.jsx';

exposeRpc({ connectAsync, proceduresReducer, queryProcedureResult, setProcedures });
