// An entry's life in the browser: for each state and event, what to do. advance.ts gathers the facts and does
// what the table says. There are two exceptions: a write or a sign-out cancels a call (cancel.ts), and a call
// is repeated if its result shows that an invalidation overtook it (flight.ts).

export type Event =
  /** A component reads the entry, in a render that may never commit. */
  | 'render'
  /** Code outside a component asks for the entry. */
  | 'ask'
  /** A reader commits: it mounts, gets these arguments, or is shown again. */
  | 'mount'
  /** The entry was invalidated or written while it had a mounted reader or a call. */
  | 'change'
  /** The visitor comes back to the page, or the network does. */
  | 'return'
  | 'poll'
  | 'refetch'
  /** The entry's last reader has gone, and no other code waits for its call. */
  | 'leave';

interface Facts {
  hasResult: boolean;
  hasFailed: boolean;
  hasCall: boolean;
  /** An invalidation came after the entry's call began, and that call is not itself a repeat. */
  isOvertaken: boolean;
  /** An optimistic update is pending. */
  isPatched: boolean;
  isInvalidated: boolean;
  /** The entry is older than this event allows: `staleMs`, or the interval for a poll. */
  isOld: boolean;
}

const _ = 0;
export const CALL = 1;
export const ABORT = 2;

type Step = typeof _ | typeof CALL | typeof ABORT;

// prettier-ignore
const EVENTS: Event[] =
                ['render', 'ask', 'mount', 'change', 'return', 'poll', 'refetch', 'leave'];
// prettier-ignore
const STEPS = {
  empty:        [CALL,     CALL,  CALL,    CALL,     CALL,     CALL,   CALL,      _      ],
  loading:      [_,        _,     _,       _,        _,        _,      CALL,      ABORT  ],
  overtaken:    [_,        _,     _,       CALL,     _,        _,      CALL,      ABORT  ],
  patched:      [_,        _,     _,       _,        _,        _,      CALL,      _      ],
  outdated:     [_,        CALL,  CALL,    CALL,     CALL,     CALL,   CALL,      _      ],
  failed:       [_,        _,     _,       _,        CALL,     _,      CALL,      _      ],
  failedOld:    [_,        CALL,  _,       _,        CALL,     CALL,   CALL,      _      ],
  fresh:        [_,        _,     _,       _,        _,        _,      CALL,      _      ],
  old:          [_,        CALL,  CALL,    _,        CALL,     CALL,   CALL,      _      ],
} satisfies Record<string, Step[]>;

function stateOf(facts: Facts): keyof typeof STEPS {
  if (facts.hasCall) return facts.isOvertaken ? 'overtaken' : 'loading';
  if (!facts.hasResult) return 'empty';
  if (facts.isPatched) return 'patched';
  if (facts.isInvalidated) return 'outdated';
  if (facts.hasFailed) return facts.isOld ? 'failedOld' : 'failed';
  return facts.isOld ? 'old' : 'fresh';
}

/** What to do about an event. `CALL` replaces any call that is already out. */
export const stepFor = (facts: Facts, event: Event): Step =>
  STEPS[stateOf(facts)][EVENTS.indexOf(event)]!;
