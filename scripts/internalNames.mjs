// A minifier leaves property names alone, so the build shortens those that the browser's engine uses
// most. A name belongs here only if no object outside Headwater's own code has it anywhere in src:
// no option, result, stored format or library. test/internalNames.test.ts checks that by their types,
// and the other tests compile the source with the same list.
const NAMES = `
  runtime slot flight reads readers isHydrating draft slots flights reservedUntil overlay clearedAt
  isWatched isPinned isManaged isRepeat isBusy owed startedAt calledAt clock sentState hasFailed
  isInvalidated maxAgeMs isOvertaken isOutdated invalidated hasReadChanged onChange isCurrent arrivals
  flushedAt evictionTimer refreshing reserved checkedState isPageOld serverThunks isConfirmed layers
  isForced forced news hasCall hasResult isPatched isOld isSuperseded hasChanged sideChecks isFlagged
  serverValue getServer hasMissedAnything perform execute refresh reader shown latest failure onLanded
  seen branch tables onSelect scope runLoader admit suspend turn defaults results run release isHeadwater show
  actsAsServer createListener findRedirect askedWith guesses outdate lateResults writesFrom openCalls records thrown mark madeFor schedule redact pending applyTo isStep readSettled isOpaque setAt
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
