import { install, manifest, peerSets } from '../support/pack.js';

/** The packed package, with the oldest peers and these versions of its tools. */
export const onOldest = (tools) => () =>
  install({ dependencies: { ...peerSets.oldest, ...tools } });

/** With the newest peers, and each tool's newest version in the range that the checkout has. */
export const onNewest = (packages, others) =>
  install({
    dependencies: {
      ...Object.fromEntries(packages.map((name) => [name, manifest.devDependencies[name]])),
      ...peerSets.newest,
      ...others,
    },
  });
