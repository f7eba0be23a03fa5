export { addGraphQLEndpoints, configureIguazuGraphQL, graphqlReducer } from './config.js';
export {
  clearQueryData,
  getStateOfQuery,
  mutateGraphQLData,
  queryGraphQLData,
} from './operations.js';

export type { GraphQLEndpoint } from './config.js';
export type { GraphQLResponse } from './types.js';
