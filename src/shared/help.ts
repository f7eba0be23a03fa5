/** The headings of docs/troubleshooting.md that a warning may lead to. */
export type Topic =
  | 'the-app-rendered-nothing'
  | 'a-load-gave-no-promise'
  | 'a-load-waited-on-a-timer'
  | 'a-call-that-no-load-made'
  | 'a-call-after-the-page-was-sent'
  | 'a-call-past-fetchclient'
  | 'head-tags-were-dropped'
  | 'createstore-dropped-the-state'
  | 'a-lazy-slice-was-dropped'
  | 'a-query-was-left-to-the-browser'
  | 'calls-without-end'
  | 'saved-state-was-replaced'
  | 'tags-do-not-fit'
  | 'a-name-was-defined-twice'
  | 'abort-does-nothing'
  | 'a-cache-came-out-empty';

/** Ends a warning with the place of its entry in the manual, which ships in the package. */
export const withHelp = (topic: Topic, message: string): string =>
  `${message} See node_modules/headwater/docs/troubleshooting.md#${topic}`;
