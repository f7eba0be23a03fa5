import type { Fields } from '../values.js';

/** A string, or a parsed document. A typed document node also gives the types of both ends. */
export type Document<Data, Variables> =
  | string
  | {
      readonly kind: string;
      readonly definitions: readonly unknown[];
      __apiType?: (variables: Variables) => Data;
      __ensureTypesOfVariablesAndResultMatching?: (variables: Variables) => Data;
    };

/** `variables` is required when the document has a required one. */
export type WithVariables<Variables> =
  Record<never, never> extends Variables
    ? { variables?: Variables | null }
    : { variables: Variables };

/** One of a response's `errors`. */
export interface ResponseError {
  message: string;
  path?: (string | number)[];
  locations?: { line: number; column: number }[];
  extensions?: Fields;
}

/** What a 2xx response resolves with. */
export interface GraphQLResponse<Data = unknown> {
  data?: Data | null;
  /** Never empty. */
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
