/** The least that a procedure in iguazu-rpc's style needs, keyed by `args.id`. */
export const createRpcProcedure = (call) => ({
  call,
  getResultFromCache({ args, cache }) {
    if (!cache.has(args.id)) throw new Error('Not cached.');
    return cache.get(args.id);
  },
  buildUpdatedCache: ({ cache, args, result, error }) => cache.set(args.id, error ?? result),
});
