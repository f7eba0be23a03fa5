export interface Finding {
  page: string;
  kind:
    | 'unreachable'
    | 'status'
    | 'soft-404'
    | 'empty-root'
    | 'missing-title'
    | 'browser-only-text'
    | 'repeated-call'
    | 'hydration-error'
    | 'console-error'
    | 'broken-asset'
    | 'cached-cookie'
    | 'cached-visitor';
  cause: string;
  next: string;
}

/** A finding, before it is told which page it is of. */
export type Fault = Omit<Finding, 'page'>;

/** A site's text must not steer the terminal, or turn the report's own words around. */
export const asText = (text: string): string =>
  text.replace(/\s+/g, ' ').replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD');

export const quote = (text: string, most = 60): string =>
  `"${text.length > most ? `${text.slice(0, most).trimEnd()}…` : text}"`;
