import type { Fields } from '../values.js';

/** A string, or a parsed document. A typed document node also gives the types of the data and the variables. */
export type Document<Data, Variables> =
  | string
  | {
      readonly kind: string;
      readonly definitions: readonly unknown[];
      __apiType?: (variables: Variables) => Data;
      __ensureTypesOfVariablesAndResultMatching?: (variables: Variables) => Data;
    };

/** `variables` is required when the document has a required variable. */
export type WithVariables<Variables> =
  Record<never, never> extends Variables
    ? {
        /** The values of the document's variables. Default: none. */
        variables?: Variables | null;
      }
    : {
        /** The values of the document's variables. */
        variables: Variables;
      };

/** One of a response's `errors`. */
export interface ResponseError {
  /** What went wrong. The server replaces the text, unless the endpoint has `exposeErrors`. */
  message: string;
  /** The path to the field in `data` that failed. */
  path?: (string | number)[];
  /** The places in the document that the error is about. */
  locations?: { line: number; column: number }[];
  /** The API's own details, such as `code`. */
  extensions?: Fields;
}

/** What a 2xx response resolves with. */
export interface GraphQLResponse<Data = unknown> {
  /** The response's `data`. It may be partial when there are `errors`. */
  data?: Data | null;
  /** The response's `errors`. The list is absent rather than empty. */
  errors?: ResponseError[];
  /** Each distinct `__typename` in `data`. */
  typenames: string[];
}

/** A checked query or mutation. */
export interface Operation {
  endpointName: string;
  /** The document as it was written. */
  text: string;
  variables: object | null;
  /** A query's own tags, or those that a mutation invalidates. */
  tags: readonly string[];
}
