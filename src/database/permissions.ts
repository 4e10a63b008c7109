import type { Connection } from '../connection/connection';
import { ServerError } from '../errors';
import type { ServerProblem } from './server-settings';

interface Permission {
  readonly rule: string;
  /** A command that needs it, and changes nothing. */
  probe(index: string): string[];
  /** What is lost without it. */
  readonly effect: string;
}

/** Queries work without these, but with less protection. */
const PERMISSIONS: readonly Permission[] = [
  {
    rule: '+ft.info',
    probe: (index) => ['FT.INFO', index],
    effect:
      'Queries cannot see that the serving index has another case rule, path, separator, metric or stopwords than the class. ' +
      'While it has, as during a deployment, answers follow the index. Scopes stay safe.',
  },
  {
    rule: '+ft._list',
    probe: () => ['FT._LIST'],
    effect:
      "Queries cannot see that another index's keys lie inside an entity's prefix, and would count them too.",
  },
  {
    rule: '+ft.profile',
    probe: (index) => [
      'FT.PROFILE',
      index,
      'SEARCH',
      'QUERY',
      '(__none -__none)',
      'LIMIT',
      '0',
      '0',
      'DIALECT',
      '2',
    ],
    effect:
      'Shards cannot prove that a sort or a scroll lost no row, so it reads every match into the client. ' +
      'In RESP2, a query with a pattern is refused.',
  },
];

/** The protections that this user's ACL lacks. */
export async function permissionProblems(connection: Connection, index: string): Promise<ServerProblem[]> {
  const problems = PERMISSIONS.map(async ({ rule, probe, effect }): Promise<ServerProblem[]> => {
    try {
      await connection.send(probe(index));
    } catch (error) {
      if (!(error instanceof ServerError)) throw error;
      if (error.reply.startsWith('NOPERM') && error.reply.toLowerCase().includes(rule.slice(1)))
        return [
          {
            severity: 'warning',
            setting: 'ACL',
            value: `no ${rule}`,
            effect,
            fix: `Give this user ${rule}.`,
          },
        ];
    }
    return [];
  });
  return (await Promise.all(problems)).flat();
}
