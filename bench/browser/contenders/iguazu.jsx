import 'regenerator-runtime/runtime.js';
import { connectAsync } from 'iguazu';
import { proceduresReducer, queryProcedureResult, setProcedures } from 'iguazu-rpc';
import { exposeRpc } from './redux.jsx';

exposeRpc({ connectAsync, proceduresReducer, queryProcedureResult, setProcedures });
