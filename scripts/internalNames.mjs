// A minifier leaves property names alone, so the build shortens those that the browser's engine uses
// most. A name belongs here only if no object outside Headwater's own code has it anywhere in src:
// no option, result, stored format or library. test/internalNames.test.ts checks that by their types,
// and the other tests compile the source with the same list.
// The most used come first, and get the shortest names.
const NAMES = `
  flight readers runtime slot isWatched run reservedUntil overlay draft slots flights clearedAt
  isManaged clock isInvalidated lateResults reads isPinned owed hasFailed invalidated onChange
  askedWith writesFrom isHydrating isRepeat isBusy startedAt maxAgeMs isCurrent shown scope
  openCalls hasReadChanged arrivals forced refresh reader turn calledAt sentState isOvertaken
  isOutdated flushedAt evictionTimer refreshing reserved isConfirmed layers news isOld execute
  failure branch results pending checkedState isPageOld isForced hasCall hasResult isPatched
  getServer hasMissedAnything perform latest seen tables release show createListener findRedirect
  guesses records thrown mark madeFor redact applyTo serverThunks isSuperseded hasChanged sideChecks
  isFlagged serverValue onLanded onSelect runLoader admit suspend defaults isHeadwater actsAsServer
  outdate schedule readQuickly setAt isStep isOpaque
`
  .trim()
  .split(/\s+/);

const LETTERS = 'abcdefghijklmnopqrstuwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
const shorten = (at) => LETTERS[at % LETTERS.length] + (at < LETTERS.length ? '' : '_');

/** Options for esbuild. */
export const shorteningNames = {
  mangleProps: new RegExp(`^(${NAMES.join('|')})$`),
  mangleCache: Object.fromEntries(NAMES.map((name, at) => [name, shorten(at)])),
};
