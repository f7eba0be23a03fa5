/**
 * Programs read this from `--json`, so no field or kind may be renamed. `cause` says what is wrong, and
 * `next` what to change. Text that comes from no call is no finding, nor is what only a signed-in visitor's
 * browser loads.
 */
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

/** A finding without its page. */
export type Fault = Omit<Finding, 'page'>;

/**
 * Removes control characters, so that a site's text cannot steer the terminal or reverse the report's own
 * words.
 */
export const asText = (text: string): string =>
  text.replace(/\s+/g, ' ').replace(/[\p{Cc}\p{Bidi_Control}]/gu, '\uFFFD');

export const quote = (text: string, most = 60): string =>
  `"${text.length > most ? `${text.slice(0, most).trimEnd()}…` : text}"`;
