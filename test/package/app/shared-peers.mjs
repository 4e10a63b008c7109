// Prints the required peers that the library and the application resolve to one and the same file.
import console from 'node:console';
import { createRequire } from 'node:module';

const application = createRequire(import.meta.url);
const library = createRequire(application.resolve('redis-vector-orm'));
const { peerDependencies, peerDependenciesMeta } = application('redis-vector-orm/package.json');
const peers = Object.keys(peerDependencies).filter((peer) => !peerDependenciesMeta[peer]?.optional);
console.log(JSON.stringify(peers.filter((peer) => library.resolve(peer) === application.resolve(peer))));
