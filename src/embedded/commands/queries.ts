import { map, OK, Status } from '../answer';
import { int64 } from '../numbers';
import { planAggregate } from '../pipeline/aggregate';
import { planSearch } from '../pipeline/search';
import { refuse } from '../refusal';
import { explain } from '../syntax/explain';
import type { Commands } from './command';
import { namedIndex } from './indexes';

export const QUERY_COMMANDS: Commands = {
  'FT.SEARCH': {
    arity: [2],
    run: (args, server, protocol) => planSearch(args, namedIndex(args, server)).read(Infinity, protocol),
  },
  'FT.EXPLAIN': {
    arity: [2],
    run(args, server) {
      const index = namedIndex(args, server);
      return explain(planSearch(args, index).pipeline.root, index.definition);
    },
  },
  // The profile holds the warning alone, which RESP2 has no other way to carry.
  'FT.PROFILE': {
    arity: [4],
    run(args, server, protocol) {
      const index = namedIndex(args, server);
      const aggregates = args.accept('AGGREGATE');
      if (!aggregates && !args.accept('SEARCH')) refuse('No `SEARCH` or `AGGREGATE` provided');
      args.accept('LIMITED');
      if (!args.accept('QUERY')) refuse('The QUERY keyword is expected');
      const results = aggregates ? planAggregate(args, index).results : planSearch(args, index);
      const [warning = 'None'] = results.pipeline.warnings;
      const page = results.read(Infinity, protocol);
      // This engine has no time limit to run into.
      const shard = map({ 'Total profile time': 0, Warning: new Status(warning) });
      const profile = map({ Shards: [shard], Coordinator: [] });
      return protocol === 3 ? map({ Results: page, Profile: profile }) : [page, profile];
    },
  },
  'FT.AGGREGATE': {
    arity: [2],
    run(args, server, protocol) {
      const { cursors, now } = server;
      const index = namedIndex(args, server);
      const { results, cursor } = planAggregate(args, index);
      if (!cursor) return results.read(Infinity, protocol);
      return cursors.read(cursors.open(index, results, cursor, now), now, protocol);
    },
  },
  'FT.CURSOR': {
    arity: [3],
    run(args, server, protocol) {
      const { cursors, now } = server;
      const action = args.next().toUpperCase();
      // The index must exist, but need not be the cursor's: an alias may have moved meanwhile.
      namedIndex(args, server);
      const id = Number(int64(args.next(), 'Bad cursor ID'));
      if (action === 'READ')
        return cursors.read(id, now, protocol, args.accept('COUNT') ? args.integer('COUNT') : 0);
      if (action !== 'DEL') refuse('Unknown subcommand');
      cursors.close(id);
      return OK;
    },
  },
};
