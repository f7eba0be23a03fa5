// Each has a file of its name in contenders/.
export const BROWSER_CONTENDERS = {
  'use-query': { label: 'Headwater useQuery', kind: 'headwater' },
  'connect-define': { label: 'connectAsync + defineProcedure', kind: 'headwater' },
  'connect-rpc': { label: 'connectAsync + setProcedures', kind: 'headwater' },
  tanstack: { label: 'TanStack Query', kind: 'peer' },
  // Its time grows with the square of the count, so 5,000 would take many minutes.
  iguazu: { label: 'iguazu + iguazu-rpc', kind: 'peer', isSmallOnly: true },
};
